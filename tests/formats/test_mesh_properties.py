"""Seeded properties of mesh files: each format gives the same solid, and only sound ones pass."""

import meshio
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import sprayfield
from sprayfield.errors import InputError
from sprayfield.formats.meshes.clashes import find_clash
from sprayfield.geometry.elements import ELEMENTS
from support.mesh_files import gmsh_session, grid, mesh_case, rows, vtu_text

VTK_TYPES = {"tetra": 10, "hexahedron": 12}
ABAQUS_TYPES = {"tetra": "DC3D4", "hexahedron": "DC3D8"}
GMSH_TYPES = {"tetra": 4, "hexahedron": 5}


def lines(rng, count):
    return np.cumsum(rng.uniform(1, 3, count + 1))


def random_package(rng, cell_type):
    """A lid on a narrower die, with uneven cells, in a random order."""
    x, y, z = lines(rng, rng.integers(3, 5)), lines(rng, rng.integers(2, 4)), lines(rng, 3)
    points, cells = grid(cell_type, x, y, z)
    centers = points[cells].mean(axis=1)
    tags = np.where(centers[:, 2] > z[1], 1, 2)
    kept = rng.permutation(np.flatnonzero((tags == 1) | (centers[:, 0] > x[1])))
    points[:, :2] += rng.uniform(-0.15, 0.15, (len(points), 2))
    order = rng.permutation(len(points))
    return points[order], np.argsort(order)[cells[kept]], tags[kept]


def own_nodes(points, cells):
    used, corners = np.unique(cells, return_inverse=True)
    return points[used], corners.reshape(cells.shape)


def every_format(folder, rng, cell_type, points, cells, tags):
    """Writes the mesh in each way, and yields the file."""
    mesh = meshio.Mesh(points, [(cell_type, cells)], cell_data={"gmsh:physical": [tags]})
    for name, options in {
        "text.vtu": {"binary": False},
        "plain.vtu": {"compression": None},
        "zlib.vtu": {"header_type": "UInt64"},
        "lzma.vtu": {"compression": "lzma"},
        "hdf.xdmf": {},
        "xml.xdmf": {"data_format": "XML"},
        "binary.xdmf": {"data_format": "Binary"},
        "text.msh": {"file_format": "gmsh22", "binary": False},
        "binary.msh": {"file_format": "gmsh22"},
    }.items():
        mesh.write(folder / name, **options)
        yield folder / name

    blocks = [("line", cells[:2, :2]), (cell_type, cells), ("triangle", cells[:3, :3])]
    for name in ("mixed.xdmf", "mixed.vtu"):
        meshio.Mesh(points, blocks, cell_data={"t": [[9, 9], tags, [8] * 3]}).write(folder / name)
        yield folder / name
    sets = {str(tag): [np.flatnonzero(tags == tag)] for tag in (2, 1)}
    meshio.Mesh(points, [(cell_type, cells)], cell_sets=sets).write(folder / "meshio.inp")
    yield folder / "meshio.inp"

    piece_of = rng.integers(3, size=len(cells))
    pieces = [(*own_nodes(points, cells[piece_of == n]), tags[piece_of == n]) for n in range(3)]
    (folder / "pieces.vtu").write_text(vtu_text(pieces, VTK_TYPES[cell_type]))
    yield folder / "pieces.vtu"

    parts = instances = ""
    for tag in (1, 2):
        own, corners = own_nodes(points, cells[tags == tag])
        shift, pivot, turn = rng.normal(size=(3, 3))
        own = Rotation.from_rotvec(-turn).apply(own - pivot) + pivot - shift
        numbers = 1 + rng.choice(10_000, len(own), replace=False)
        parts += f"*Part, name=P{tag}\n*Node\n{rows(own, numbers)}*Element, elset={tag}, "
        parts += f"type={ABAQUS_TYPES[cell_type]}\n{rows(numbers[corners])}*End Part\n"
        placing = [shift, np.r_[pivot, pivot + turn, np.degrees(np.linalg.norm(turn))]]
        data = "\n".join(", ".join(map(str, line.tolist())) for line in placing)
        instances += f"*Instance, name=I{tag}, part=P{tag}\n{data}\n*End Instance\n"
    (folder / "parts.inp").write_text(f"{parts}*Assembly, name=A\n{instances}*End Assembly\n")
    yield folder / "parts.inp"

    with gmsh_session() as gmsh:
        numbers = 1 + rng.choice(10_000, len(points), replace=False)
        for tag in (1, 2):
            gmsh.model.addDiscreteEntity(3, tag)
            gmsh.model.addPhysicalGroup(3, [tag], tag, str(tag))
        gmsh.model.mesh.addNodes(3, 1, numbers, points.ravel())
        for tag in (1, 2):
            nodes = numbers[cells[tags == tag]].ravel()
            gmsh.model.mesh.addElementsByType(tag, GMSH_TYPES[cell_type], [], nodes)
        for name, version, binary in [
            *(("a.msh", 4.1, 0), ("b.msh", 4.1, 1), ("c.msh", 2.2, 1), ("d.msh", 4.0, 0)),
            ("gmsh.inp", 4.1, 0),
        ]:
            gmsh.option.setNumber("Mesh.MshFileVersion", version)
            gmsh.option.setNumber("Mesh.Binary", binary)
            gmsh.write(str(folder / name))
    yield from (folder / name for name in ("a.msh", "b.msh", "c.msh", "d.msh", "gmsh.inp"))


def in_order(table):
    return table[np.lexsort(table[:, :3].round(6).T)]


@pytest.mark.parametrize("cell_type", VTK_TYPES)
@pytest.mark.parametrize("seed", range(2))
def test_every_format_gives_the_same_mesh(tmp_path, seed, cell_type):
    rng = np.random.default_rng(seed)
    points, cells, tags = random_package(rng, cell_type)
    corners = points[cells] - (0, 0, points[:, 2].max())
    expected = in_order(np.c_[corners.mean(axis=1), corners.reshape(len(cells), -1), tags])
    for path in every_format(tmp_path, rng, cell_type, points, cells, tags):
        case = mesh_case(path, 1, 2, format=2)
        mesh = case.mesh.imported
        corners, part = 1e3 * mesh.points[mesh.cells], 1 + np.isin(mesh.tags, case.parts[1].tags)
        found = in_order(np.c_[corners.mean(axis=1), corners.reshape(len(corners), -1), part])
        np.testing.assert_allclose(found, expected, atol=1e-8, err_msg=path.name)
        assert len(mesh.points) == len(np.unique(cells)), path.name


@pytest.mark.slow
@pytest.mark.parametrize("cell_type", VTK_TYPES)
def test_every_format_gives_the_same_field(tmp_path, cell_type):
    rng = np.random.default_rng(10)
    fields = []
    for path in every_format(tmp_path, rng, cell_type, *random_package(rng, cell_type)):
        if path.name not in ("hdf.xdmf", "pieces.vtu", "parts.inp", "b.msh"):
            continue  # the same cells give the same field, but these order them differently
        solid = sprayfield.solve(mesh_case(path, 1, 2).with_changes({"mesh.max_unknowns": 1})).solid
        fields.append(in_order(np.c_[1e3 * solid.points, solid.temperature_C]))
        np.testing.assert_allclose(fields[-1], fields[0], atol=1e-4, err_msg=path.name)
    assert np.ptp(fields[0][:, 3]) > 1


def mutated(rng, content):
    """One of the accidents that befall files: a cut, a lost or repeated stretch, a changed word."""
    start = rng.integers(len(content))
    end = start + rng.choice([0, 1, 1, 2, 8, 40, len(content)])
    words = [
        b"",
        b"0",
        b"-1",
        b"9",
        b"99999999999",
        b"9" * 30,
        b"1e400",
        b"nan",
        b".5",
        b",",
        b"\n",
    ]
    words += [b" ", b"*", b'"', b"=", b"\xff\xff\xff\x7f", b"\0", content[start:end] * 2]
    return content[:start] + words[rng.integers(len(words))] + content[end:]


@pytest.mark.parametrize("cell_type", VTK_TYPES)
def test_a_damaged_file_is_read_or_refused_and_never_crashes(tmp_path, cell_type):
    rng, refusals = np.random.default_rng(0), 0
    paths = list(every_format(tmp_path, rng, cell_type, *random_package(rng, cell_type)))
    for path in paths:
        content = path.read_bytes()
        for _ in range(8):
            path.write_bytes(mutated(rng, content))
            try:
                mesh_case(path, 1, 2)
            except InputError as error:
                refusals += path.name in str(error)
    assert refusals > 4 * len(paths)


def turned(rng, points):
    axes = np.linalg.qr(rng.normal(size=(points.shape[1],) * 2))[0]
    return points @ axes


@pytest.mark.parametrize("cell_type", ELEMENTS)
@pytest.mark.parametrize("seed", range(5))
def test_a_sound_mesh_with_holes_and_thin_warped_cells_has_no_clash(seed, cell_type):
    rng, element = np.random.default_rng(seed), ELEMENTS[cell_type]
    points, cells = grid(cell_type, *[range(6)] * element.dimension)
    points += rng.uniform(-0.15, 0.15, points.shape)
    points[:, -1] *= 10.0 ** -rng.integers(4)
    points, cells = own_nodes(turned(rng, points), cells[rng.random(len(cells)) < 0.7])
    assert find_clash(element, points, cells) is None


@pytest.mark.parametrize("cell_type", ELEMENTS)
@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("gap", "clashes"), [(0, True), (-0.3, True), (0.002, False)])
def test_two_blocks_clash_unless_they_stand_apart(seed, cell_type, gap, clashes):
    rng, element = np.random.default_rng(seed), ELEMENTS[cell_type]
    plan = range(element.dimension - 1)
    upper, cells = grid(cell_type, *(lines(rng, rng.integers(3, 6)) for _ in plan), [0, 1])
    across = (3.1 + lines(rng, rng.integers(1, 4)) / rng.uniform(4, 30) for _ in plan)
    lower, more = grid(cell_type, *across, [-1 - gap, -gap])
    points, cells = turned(rng, np.vstack([upper, lower])), np.vstack([cells, more + len(upper)])
    assert (find_clash(element, points, cells) is not None) == clashes


@pytest.mark.parametrize("seed", range(3))
def test_bricks_that_meet_unjoined_on_a_warped_face_clash(seed):
    points, cells = grid("hexahedron", range(4), range(4), [0, 1, 2])
    points += np.random.default_rng(seed).uniform(-0.15, 0.15, points.shape)
    cells[::2] += len(points)
    assert find_clash(ELEMENTS["hexahedron"], np.vstack([points, points]), cells).has_twin_nodes


def test_bars_that_cross_far_from_their_nodes_clash():
    one, cell = grid("hexahedron", [0, 100], [20, 21], [0, 1])
    other, _ = grid("hexahedron", [70, 71], [0, 100], [-1, 0])
    clash = find_clash(ELEMENTS["hexahedron"], np.vstack([one, other]), np.vstack([cell, cell + 8]))
    assert clash.place == pytest.approx([70.5, 20.5, 0])


def test_a_body_inside_another_and_a_folded_mesh_clash():
    points, cells = grid("tetra", *[range(3)] * 3)
    inside = np.vstack([points, 0.3 + points / 100]), np.vstack([cells, cells + len(points)])
    assert find_clash(ELEMENTS["tetra"], *inside)
    points, cells = grid("tetra", *[range(5)] * 3)
    points[(points == 2).all(axis=1)] += (1.3, 0.1, 0.2)
    assert find_clash(ELEMENTS["tetra"], points, cells)
