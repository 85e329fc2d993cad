import copy
import pickle
import shutil
import tomllib
from dataclasses import replace

import numpy as np
import pytest

from sprayfield.case import parse_case, read_case
from sprayfield.case.values import Limits, Probe, Rectangle
from sprayfield.errors import InputError
from sprayfield.simulation.convergence import refined
from sprayfield.studies.clog.study import Clog
from sprayfield.studies.engine.scatter import aimed, scaled_source, with_multipliers
from support.cases import OBLONG, ONE_SECOND, ROOT, SPRAY, mm, plate, refused

ARRAY = {"pattern": "square", "count": 2, "pitch": "5 mm"}


def test_paths_reach_blocks_by_name_or_index_and_leave_the_original():
    case = plate(nozzles=[SPRAY | {"name": "v1.2"}])
    changed = case.with_changes({"nozzles.v1.2.height": "12 mm", "nozzles[0].position.y": "3 mm"})
    assert (changed.nozzles[0].height, changed.nozzles[0].position) == (0.012, (0, 0.003))
    assert case.document["nozzles"][0]["position"] == mm(0, 0)


def test_paths_reach_what_the_document_leaves_at_its_default():
    changed = plate(
        layers=[OBLONG | {"center": mm(1, 1)}], nozzles=[SPRAY | {"array": ARRAY}]
    ).with_changes(
        {
            "cooling.multipliers.chf": 0.9,
            "nozzles.main.tilt": "0.1 rad",
            "nozzles.main.array.count.1": 3,
            "layers.plate.conductivity.z": "5 W/mK",
            "sources.heat.size.0": "4 mm",
            "sources.heat.center.0": "2 mm",
        }
    )
    assert changed.cooling.multipliers.chf == 0.9
    assert [nozzle.tilt for nozzle in changed.nozzles] == [0.1] * 6
    assert changed.parts[0].material.conductivity == (401, 401, 5)
    assert changed.sources[0].shape == Rectangle((0.002, 0.001), (0.004, 0.01))


def test_a_key_replaces_its_alternative():
    changed = plate(layers=[OBLONG | {"conductivity": "1 W/mK"}]).with_changes(
        {
            "coolant.subcooling": "20 degC",
            "sources.heat.heat_flux": "1 W/mm2",
            "layers.plate.material": "silicon",
        }
    )
    assert (changed.coolant.subcooling, changed.coolant.inlet_temperature) == (20, None)
    assert changed.power == pytest.approx(200)
    assert changed.parts[0].material.conductivity[0] == 148


def test_blocks_are_added_by_name_and_removed_by_none():
    changed = plate().with_changes(
        {"probes.tc": {"position": mm(1, 2)}, "nozzles.spare": SPRAY | {"name": "spare"}}
    )
    changed = changed.with_changes({"nozzles.main": None, "limits.max_spread": None})
    assert [thing.name for thing in (*changed.probes, *changed.nozzles)] == ["tc", "spare"]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"nozzles.mian.flow": "1 mL/s"}, "did you mean 'main'"),
        ({"nozzles.main.flwo": "1 mL/s"}, "did you mean 'flow'"),
        ({"nozzles.main.flwo": None}, "did you mean 'flow'"),
        ({"nozzles.main.flow": "-1 mL/s"}, "above zero"),
        ({"nozzles.main.flow.x": "1 mL/s"}, "single value"),
        ({"layers.plate.size.2": "1 mm"}, "among 2 entries"),
        ({"sources.heat.power": "1 W", "sources.heat.heat_flux": "1 W/m2"}, "not both"),
    ],
)
def test_bad_changes_are_refused_by_path(changes, cause):
    with refused([*changes][-1], cause):
        plate().with_changes(changes)


def test_nozzles_are_written_out_with_their_schedules():
    pulses = {"frequency": "2 Hz", "duty": 0.5, "only": ["main_1_1"]}
    block = SPRAY | {"array": ARRAY, "tilt": "10 deg", "schedule": pulses}
    case = plate(nozzles=[block], transient=ONE_SECOND)
    moved = [replace(nozzle, height=0.0123).throttled(0.5) for nozzle in case.nozzles]
    text = case.with_nozzles(moved).to_toml()
    assert (text.count("[[nozzles]]"), text.count('flow = "2 mL/s"')) == (4, 4)
    for old, new in zip(moved, parse_case(tomllib.loads(text)).nozzles, strict=True):
        assert (*new.position, new.height, new.tilt) == pytest.approx(
            (*old.position, 0.0123, old.tilt)
        )
        assert (new.schedule and new.schedule.period) == (old.schedule and 0.5)


@pytest.mark.parametrize("name", ["multi_die_package", "power_map", "nozzle_table", "dry_patch"])
def test_a_case_saved_elsewhere_reads_the_same_files(tmp_path, name):
    case = read_case(ROOT / f"cases/{name}.toml").with_changes({"name": 'a "b" \\ ü'})
    assert tomllib.loads(case.to_toml()) == case.document
    (tmp_path / "saved.toml").write_text(case.to_toml(tmp_path))
    saved = read_case(tmp_path / "saved.toml")
    assert (saved.name, saved.layers, saved.nozzles) == (case.name, case.layers, case.nozzles)
    assert saved.input_digests == case.input_digests


def with_layer(case, **values):
    return replace(case, layers=(replace(case.layers[0], **values),))


def with_part(case, **values):
    return with_layer(case, parts=(replace(case.parts[0], **values),))


ALTERATIONS = {  # by a line of the TOML that each must give
    'name = "other"': lambda c: replace(c, name="other"),
    'flow = "2 mL/s"': lambda c: Clog(c, blockage=0.5).clogged(1),
    'flow = "5.33333333333 mL/s"': lambda c: Clog(c, redistribute=True).clogged(1),
    'tilt = "5.72957795131 deg"': lambda c: replace(c, nozzles=(aimed(c.nozzles[0], 0.1, 0),)),
    'power = "110 W"': lambda c: replace(c, sources=(scaled_source(c.sources[0], 1.1),)),
    "chf = 0.8": lambda c: with_multipliers(c, {"chf": 0.8}),
    'tolerance = "0.025 K"': refined,
    "refinement = 2.0": lambda c: replace(c, mesh=replace(c.mesh, refinement=2.0)),
    'max_spread = "7 K"': lambda c: replace(c, limits=Limits(max_spread=7)),
    'depth = "1 mm"': lambda c: replace(c, probes=(Probe("tc", (0, 0), 1e-3),)),
    'thickness = "3 mm"': lambda c: with_layer(c, thickness=3e-3),
    'size = ["9 mm", "8 mm"]': lambda c: with_part(c, outline=Rectangle((0, 0), (9e-3, 8e-3))),
}


@pytest.mark.parametrize("transient", [None, ONE_SECOND])
@pytest.mark.parametrize("line", ALTERATIONS)
def test_values_set_directly_reach_the_digest_the_toml_and_later_changes(line, transient):
    pulses = {"schedule": {"frequency": "2 Hz", "duty": 0.5}} if transient else {}
    case = plate(nozzles=[SPRAY | {"array": ARRAY} | pulses], transient=transient)
    altered = ALTERATIONS[line](case)
    assert case.digest() != altered.digest() == pickle.loads(pickle.dumps(altered)).digest()
    assert line not in case.to_toml()
    assert line in altered.to_toml()
    assert line in altered.with_changes({"coolant.subcooling": "9 K"}).to_toml()


def test_a_value_that_no_file_can_say_changes_the_digest_and_is_not_saved_as_the_old_one():
    case = read_case(ROOT / "cases/power_map.toml")
    (source,) = case.sources
    shape = replace(source.shape, shares=np.roll(source.shape.shares, 1))
    altered = replace(case, sources=(replace(source, shape=shape),))
    assert altered.digest() != case.digest()
    with refused("sources.0.shape.shares", "no case file can say"):
        altered.to_toml()


def test_the_digest_that_stored_studies_and_checkpoints_hold_stays():
    case = read_case(ROOT / "tests/compatibility/format_1/case.toml")
    assert case.digest().startswith("f6338345f76bd18297ef")
    assert replace(case, nozzles=copy.deepcopy(case.nozzles)).digest() == case.digest()


def test_a_changed_input_file_is_noticed(tmp_path):
    shutil.copytree(ROOT / "cases", tmp_path, dirs_exist_ok=True)
    case = read_case(tmp_path / "nozzle_table.toml")
    assert case.digest() == read_case(ROOT / "cases/nozzle_table.toml").digest()
    assert case.digest() != case.with_changes({"name": "other"}).digest()
    table = tmp_path / "data/manifold.csv"
    table.write_text(table.read_text().replace("-15", "-14"))
    reread = read_case(tmp_path / "nozzle_table.toml")
    assert (reread.nozzles[0].position[0], reread.digest() != case.digest()) == (-0.014, True)
    with pytest.raises(InputError, match=r"manifold\.csv: has changed"):
        case.with_changes({"name": "other"})
