"""The answer does not depend on how many ranks share the mesh."""

import pytest

from sprayfield.case import read_case
from support.on_ranks import summaries_on
from support.recorded_answers import CASES

NAMES = ["array_4x4", "stack_tilted_pair", "ponzel_test10", "multi_die_package"]
# A third rank adds one between two others, which is tried once for each preconditioner.
ON_RANKS = {1: NAMES, 2: NAMES, 3: ["stack_tilted_pair", "multi_die_package"]}


def temperatures(summary):
    groups = {"surface": summary["surface"], "solid": summary["solid"], **summary["parts"]}
    return summary["probes"] | {
        (group, name): value
        for group, figures in groups.items()
        for name, value in figures.items()
        if name.endswith(("_C", "_K"))
    }


@pytest.fixture(scope="module")
def summaries(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cases")
    files = {name: folder / f"{name}.toml" for name in NAMES}
    for file in files.values():
        coarse = read_case(CASES / file.name).with_changes({"mesh.refinement": 0.5})
        file.write_text(coarse.to_toml(folder))
    return {
        ranks: dict(zip(names, summaries_on(ranks, [files[n] for n in names]), strict=True))
        for ranks, names in ON_RANKS.items()
    }


@pytest.mark.parametrize(
    ("name", "ranks"), [(n, ranks) for ranks in (2, 3) for n in ON_RANKS[ranks]]
)
def test_agrees_with_one_rank(summaries, name, ranks):
    one, several = summaries[1][name], summaries[ranks][name]
    assert temperatures(several) == pytest.approx(temperatures(one), abs=0.001)
    for criterion in ("first_chf", "spray_chf"):
        assert several[criterion]["power_W"] == pytest.approx(one[criterion]["power_W"], rel=0.001)
