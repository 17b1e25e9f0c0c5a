"""Blended solids, against closed forms, an exact test for crossings, and a volume mesher."""

import igl.copyleft.cgal
import numpy as np
import pytest
from scipy.spatial import KDTree

import framing
from framing import Curves, FramingWarning, InputError, LimitError
from framing.io import read_curves, write_sweep

BAR = [[0, 0, 0], [10, 0, 0]]
TEE = [[[-6, 0, 0], [6, 0, 0]], [[0, 0, 0], [0, 6, 0]]]
LAP = np.linspace(0, 2 * np.pi, 101)
CROWDED = pytest.mark.filterwarnings("ignore:.* free ends run into other tubes")


def blended(curves, radius=1, blend=0.5, **options):
    """Return the solid, once it has proved closed, free of crossings and free of slivers."""
    mesh = framing.sweep(curves, radius, solid=True, blend=blend, **options)
    shape = mesh.to_trimesh()
    assert shape.is_volume
    assert np.degrees(shape.face_angles.min()) > 15
    test = igl.copyleft.cgal.remesh_self_intersections
    assert not len(test(mesh.vertices, mesh.faces.astype(np.int64), detect_only=True)[2])
    return mesh


def random_tree(seed, branches=12, steps=5):
    """Branches that wobble, swell, fork at any angle, and now and then run into each other."""
    rng = np.random.default_rng(seed)
    tips, lines, radii = [(np.zeros(3), np.array([0, 0, 1.0]), 1.0)], [], []
    for _ in range(branches):
        start, heading, radius = tips.pop(0)
        ways = heading / np.linalg.norm(heading) + np.cumsum(rng.normal(0, 0.2, (steps, 3)), 0)
        ways /= np.linalg.norm(ways, axis=1, keepdims=True)
        moves = ways * radius * rng.uniform(0.5, 2.5, (steps, 1))
        lines.append(np.vstack([start, start + np.cumsum(moves, 0)]))
        radii.append(radius * np.append(1, rng.uniform(0.8, 1.05, steps)))
        for _ in range(rng.integers(2, 4)):
            way = ways[-1] + rng.normal(0, 0.5, 3)
            tips.append((lines[-1][-1], way, radii[-1][-1] * rng.uniform(0.25, 1)))
    offsets = (steps + 1) * np.arange(branches + 1)
    return Curves(np.vstack(lines), offsets, attributes={"radius": np.concatenate(radii)})


def balls_along(curves, flat):
    """Return rows of a centre, a radius and a plane, which keeps the points x with (x, 1) · p ≤ 0.

    If `flat`, the balls at a free end have the plane across the path's last radius.
    """
    rows = np.pad(np.column_stack([curves.points, curves.attributes["radius"]]), ((0, 0), (0, 4)))
    somas = rows.copy()
    somas[:, 3] = curves.attributes.get("ball", 0)
    parts, firsts = [somas], curves.offsets[:-1]
    for path in np.split(rows, firsts[1:]):
        steps = np.linalg.norm(np.diff(path[:, :3], axis=0), axis=1)
        counts = 12 * steps / (path[1:, 3] + path[:-1, 3])
        parts.append(np.vstack([*map(np.linspace, path[:-1], path[1:], 2 + counts.astype(int))]))
        for balls in (parts[-1], parts[-1][::-1]) if flat else ():
            end = balls[0, :3]
            same = np.flatnonzero((curves.points == end).all(axis=1))
            alone = len(same) == (path[:, :3] == end).all(axis=1).sum()
            if (alone or np.isin(same, firsts).all()) and not somas[same, 3].any():
                clear = np.linalg.norm(balls[:, :3] - end, axis=1) > balls[:, 3]
                count = clear.argmax() if clear.any() else len(balls) - 1
                normal = end - balls[count, :3]
                balls[:count, 4:] = *normal, -normal @ end
    return np.unique(np.vstack(parts), axis=0)


def volume_of_balls(curves, caps, samples=20_000):
    """Sample balls along the paths; a point in k of them counts for 1 / k (Karp and Luby)."""
    centres, radii, planes = np.hsplit(balls_along(curves, caps == "flat"), [3, 4])
    radii, rng = radii.ravel(), np.random.default_rng(0)
    volumes = 4 / 3 * np.pi * radii**3
    chosen = rng.choice(len(radii), samples, p=volumes / volumes.sum())
    ways = rng.normal(size=(samples, 3))
    ways *= (radii[chosen] * np.cbrt(rng.random(samples)) / np.linalg.norm(ways, axis=1))[:, None]
    points = np.column_stack([centres[chosen] + ways, np.ones(samples)])
    points = points[np.vecdot(points, planes[chosen]) <= 0]
    tree, counts = KDTree(points[:, :3]), np.zeros(len(points))
    for centre, radius, plane in zip(centres, radii, planes, strict=True):
        inside = tree.query_ball_point(centre, radius)
        counts[inside] += points[inside] @ plane <= 0
    return volumes.sum() * np.sum(1 / counts) / samples


def test_the_sampled_volume_is_that_of_a_capsule_or_a_cylinder():
    bar = Curves(BAR, attributes={"radius": [1.0, 1.0]})
    assert volume_of_balls(bar, "round") == pytest.approx(34 / 3 * np.pi, rel=0.01)
    assert volume_of_balls(bar, "flat") == pytest.approx(10 * np.pi, rel=0.01)


def wall_of(mesh):
    return mesh.vertices[np.unique(mesh.faces[mesh.face_attributes["boundary"] == 0])]


@pytest.mark.parametrize("blend", [0, 0.5, 2])
def test_a_plain_stretch_and_a_shared_trunk_keep_their_radius(blend):
    lines = [np.linspace(*BAR, 3), np.linspace(*BAR, 40), np.linspace(*BAR[::-1], 7)]
    mesh = blended(lines, blend=blend)
    assert np.hypot(*wall_of(mesh)[:, 1:].T) == pytest.approx(1, abs=0.005)
    assert mesh.vertices[:, 0].min() == pytest.approx(0, abs=1e-9)
    assert mesh.vertices[:, 0].max() == pytest.approx(10, abs=1e-9)
    assert mesh.face_attributes["boundary"].max() == 2


@pytest.mark.parametrize("blend", [0.3, 1])
def test_a_fillet_has_the_radius_that_was_asked_for(blend):
    mesh = blended(TEE, blend=blend, edge_length=0.12)
    x, y, z = np.abs(mesh.vertices).T
    crotch = (z < 0.06) & (mesh.vertices[:, 1] > 0.9) & (x > 0.9) & (np.maximum(x, y) < 1 + blend)
    assert crotch.sum() > 5
    assert np.hypot(x - 1 - blend, y - 1 - blend)[crotch] == pytest.approx(blend, abs=0.01)
    assert np.hypot(y, z)[(x > 1.1 + blend) & (x < 5.99)] == pytest.approx(1, abs=0.002)
    assert np.median(mesh.to_trimesh().edges_unique_length) == pytest.approx(0.12, rel=0.1)


@pytest.mark.parametrize(
    ("curves", "radius", "caps", "volume"),
    [
        (BAR, 1, "flat", 10 * np.pi),
        (BAR, 1, "round", 34 / 3 * np.pi),
        ([[0, 0, 0], [30, 0, 0]], [1, 0], "flat", 10 * np.pi),
        (5 * np.column_stack([np.cos(LAP), np.sin(LAP)]), 1, "flat", 10 * np.pi**2),
    ],
)
def test_volumes_come_to_the_closed_forms(curves, radius, caps, volume):
    mesh = blended(curves, radius, caps=caps, sides=32)
    assert mesh.to_trimesh().volume == pytest.approx(volume, rel=0.01)


def test_a_hair_survives_on_a_soma_and_takes_its_attributes():
    attributes = {"radius": [0.05, 0.05], "ball": [10.0, 0], "height": [0.0, 12.0]}
    mesh = blended(Curves([[0, 0, 0], [0, 0, 12]], attributes=attributes), "radius")
    assert mesh.to_trimesh().volume == pytest.approx(4000 / 3 * np.pi, rel=0.025)
    hair = (mesh.vertices[:, 2] > 10.1) & (mesh.vertices[:, 2] < 11.999)
    assert np.hypot(*mesh.vertices[hair, :2].T) == pytest.approx(0.05, rel=0.01)
    assert mesh.attributes["height"][hair] == pytest.approx(mesh.vertices[hair, 2], abs=1e-6)
    assert len(mesh.faces) < 10_000


@pytest.mark.parametrize("gap", [0.15, 0.5])
def test_tubes_that_only_pass_each_other_stay_apart(gap):
    turns = 2 * LAP
    coil = np.column_stack([4 * np.cos(turns), 4 * np.sin(turns), (2 + gap) * turns / 2 / np.pi])
    assert blended(coil, caps="round", blend=1).to_trimesh().euler_number == 2


@CROWDED
@pytest.mark.parametrize("seed", range(3))
def test_random_trees_have_the_volume_of_their_balls(seed):
    tree = random_tree(seed)
    for caps in "round", "flat":
        volume = blended(tree, "radius", 0, caps=caps).to_trimesh().volume
        assert volume == pytest.approx(volume_of_balls(tree, caps), rel=0.05)
    blended(tree, "radius", 1)


@CROWDED
@pytest.mark.slow
@pytest.mark.parametrize("caps", ["round", "flat"])
@pytest.mark.parametrize(
    "name",
    ["curves/vmtk_aorta_centerline.vtp", "curves/neuron_allen_pvalb.swc", "users/tree_qsm.csv"],
)
def test_real_trees_have_the_volume_of_their_balls(real_data, name, caps):
    tree = read_curves(real_data / name)
    mesh = framing.sweep(tree, "radius", solid=True, blend=0, caps=caps)  # it would warn if unsound
    assert mesh.to_trimesh().volume == pytest.approx(volume_of_balls(tree, caps), rel=0.05)
    assert np.degrees(mesh.to_trimesh().face_angles.min()) > 15


def test_a_flat_end_is_the_section_of_the_vessel_that_its_balls_were_inscribed_in():
    """The vessel has radius 1, and the balls shrink and stray to fit its domed end."""
    x = np.append(np.linspace(0, 0.4, 5), np.linspace(0.5, 8, 76))
    aside = 0.25 * np.maximum(0.4 - x, 0)
    radii = 1 - 2.5 * aside
    mesh = blended(np.column_stack([x, aside, 0 * x]), radii, sides=40)
    inlet = mesh.to_trimesh().submesh([mesh.face_attributes["boundary"] == 1])[0]
    assert inlet.area == pytest.approx(np.pi * (1 - 0.4**2), rel=0.03)  # not π × 0.75²
    assert np.degrees(np.arccos(-inlet.face_normals[:, 0])).max() < 5


@CROWDED
@pytest.mark.slow
@pytest.mark.parametrize("blend", [0, 1])
def test_a_tangle_is_mended_where_its_details_are_finer_than_its_triangles(blend):
    rng = np.random.default_rng(3)
    blended(rng.uniform(0, 6, (25, 2, 3)), rng.uniform(0.15, 0.6, 25), blend)


@pytest.mark.parametrize(("factor", "shift"), [(1e-9, 0), (1e9, 0), (1, 5e6)])
def test_neither_scale_nor_place_matters(factor, shift):
    mesh = framing.sweep(factor * np.array(TEE) + shift, factor, solid=True, blend=0.5)
    shape = framing.Mesh((mesh.vertices - shift) / factor, mesh.faces).to_trimesh()
    assert shape.volume == pytest.approx(blended(TEE).to_trimesh().volume, rel=0.005)


@pytest.mark.parametrize(
    ("branch", "outcome", "ends"),
    [([[5, 1.8, 0], [12, 6, 0]], "1 stay round", 3), ([[5, 0, 0], [5.7, 1.2, 0]], "1 got a", 3)],
)
def test_an_end_that_runs_into_another_tube_gets_a_warning(branch, outcome, ends):
    with pytest.warns(FramingWarning, match=f"1 of the free ends .*{outcome}"):
        mesh = blended([BAR, branch])
    assert mesh.face_attributes["boundary"].max() == ends


def test_periods_are_blended_as_one_curve_or_refused():
    helix = Curves(np.column_stack([np.cos(LAP), np.sin(LAP), LAP / 2]), periodic=True)
    with pytest.raises(InputError, match="periods=N"):
        blended(helix, 0.3)
    volume = blended(helix, 0.3, periods=2).to_trimesh().volume
    assert volume == pytest.approx(np.pi * 0.09 * 4 * np.pi * np.sqrt(1.25), rel=0.03)


def test_a_length_past_the_limits_is_refused_with_one_that_fits(monkeypatch):
    monkeypatch.setenv("FRAMING_MAX_POINTS", "5000")
    with pytest.raises(LimitError, match="would fit") as caught:
        blended(BAR, edge_length=1e-4)
    fits = float(str(caught.value).rpartition("edge_length=")[2].split()[0])
    assert 1500 < len(blended(BAR, edge_length=fits).vertices) < 5000
    with pytest.raises(LimitError, match="too long and thin"):
        blended(BAR, 1e-4)


def test_progress_rises_to_the_end():
    seen = []
    blended(TEE, progress=lambda stage, share: seen.append(share))
    assert len(seen) > 5
    assert seen == sorted(seen)
    assert seen[-1] == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"solid": False}, "solid=True"),
        ({"blend": -1}, "from 0 to 2"),
        ({"blend": np.nan}, "blend"),
        ({"blend": None, "edge_length": 1}, "blend=0.5"),
        ({"edge_length": 0}, "edge_length"),
        ({"profile": "square"}, "only round"),
        ({"width": 1, "height": 2}, "only round"),
        ({"sides": 5}, "at least 8"),
        ({"merge": False}, "one body"),
        ({"caps": "round", "open_ends": True}, "only flat ends"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        framing.sweep(BAR, **{"solid": True, "blend": 0.5} | options)


def check_in_tetgen(mesh):
    tetgen = pytest.importorskip("tetgen")
    nodes, cells = tetgen.TetGen(mesh.vertices, mesh.faces).tetrahedralize(switches="pq1.5/10Q")[:2]
    corners = nodes[cells]
    volumes = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / 6
    assert volumes.sum() == pytest.approx(mesh.to_trimesh().volume, rel=1e-4)
    assert np.percentile(np.degrees(igl.dihedral_angles(nodes, cells)[0]).min(axis=1), 1) > 10


def test_tetgen_fills_a_neuron():
    tree = random_tree(5, branches=6)
    soma = np.where(np.arange(len(tree.points)), 0, 3.0)
    cell = Curves(tree.points, tree.offsets, attributes={**tree.attributes, "ball": soma})
    check_in_tetgen(blended(cell, "radius", caps="round"))


def test_the_aorta_has_an_inlet_and_two_outlets_and_tetgen_fills_it(real_data, tmp_path):
    curves = read_curves(real_data / "curves" / "vmtk_aorta_centerline.vtp")
    written = write_sweep(tmp_path / "a.vtp", curves, solid=True, blend=0.5)
    assert written.soundness["sound"]
    centres = np.array([end["centre"] for end in written.ends])
    assert centres == pytest.approx(curves.points[[0, *curves.offsets[1:] - 1]], abs=0.5)
    check_in_tetgen(blended(curves, "radius"))
