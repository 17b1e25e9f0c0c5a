"""Sections follow a sweep's shape: they are added for twist, and chosen for a tolerance."""

import re
import warnings

import numpy as np
import pytest
from commands import Tube, table
from shapes import assert_solid, unit, welded

import framing
from framing import Curves, sweep
from framing.errors import FramingWarning, InputError

igl = pytest.importorskip("igl")

BAR = np.array([[0, 0, 0], [100, 0, 0]], float)


def volume(mesh):
    a, b, c = mesh.vertices[mesh.faces].transpose(1, 0, 2)
    return np.vecdot(a, np.cross(b, c)).sum() / 6


def distance(one, other):
    """The Hausdorff distance, from the vertices and the middles of the edges of each mesh."""
    worst = 0.0
    for mesh, target in (one, other), (other, one):
        corners = mesh.vertices[mesh.faces]
        middles = (corners + np.roll(corners, 1, axis=1)).reshape(-1, 3) / 2
        points = np.vstack([mesh.vertices, middles])
        points = points[np.random.default_rng(0).permutation(len(points))[:12_000]]
        faces = target.faces.astype(np.int64)
        worst = max(worst, igl.point_mesh_squared_distance(points, target.vertices, faces)[0].max())
    return np.sqrt(worst)


def wander(random, closed, count=700):
    """A smooth curve about 100 long, whose bends have room for a radius of 2."""
    t = np.linspace(0, 2 * np.pi if closed else 4.5, count, endpoint=not closed)[:, None]
    waves = sum(random.normal(size=3) * np.sin(k * t + random.uniform(0, 6, 3)) / k for k in (2, 3))
    return Curves(20 * np.hstack([np.cos(t), np.sin(t), 0 * t]) + 2.5 * waves, closed=closed)


@pytest.mark.parametrize("count", [2, 3, 10, 11, 1001])
@pytest.mark.parametrize("degrees", [45, 360, -1000])
@pytest.mark.parametrize("solid", [False, True])
def test_a_twisted_bar_is_the_same_however_it_is_sampled(count, degrees, solid):
    twist = np.radians(degrees)
    mesh = sweep(np.linspace(*BAR, count), 5, profile="rectangle", twist=twist, solid=solid)
    assert volume(mesh) == pytest.approx(5000, rel=0.01)
    x, y, z = mesh.vertices.T
    first = framing.frame_curve(BAR).normals[0]
    back = (y + 1j * z) / complex(*first[1:]) * np.exp(-1j * twist * x / 100)
    np.testing.assert_allclose([abs(back.real) - 5, abs(back.imag) - 2.5], 0, atol=1e-9)
    assert np.diff(np.unique(x.round(6))).max() * abs(degrees) / 100 < 5.001


def test_a_path_that_needs_no_more_sections_gets_none():
    line = np.linspace(*BAR, 101)
    mesh = sweep(line, profile="square", twist=2 * np.pi, caps="none")
    assert len(mesh.vertices) == 101 * 8


def test_a_twist_that_is_a_function_is_followed_between_the_points():
    mesh = sweep(BAR, 5, profile="ribbon", twist=lambda s: 2 * np.sin(np.pi * s))
    x, y, z = mesh.vertices[::2].T
    turned = np.unwrap(np.angle((y + 1j * z) / (y[0] + 1j * z[0])))
    np.testing.assert_allclose(turned, 2 * np.sin(np.pi * x / 100), atol=1e-9)
    assert np.abs(np.diff(turned)).max() < np.radians(5.001)


@pytest.mark.parametrize("count", [2, 3, 7])
@pytest.mark.parametrize("name", ["radius", "width"])
def test_a_size_that_is_a_function_is_followed_between_the_points(count, name):
    size = {name: lambda s: (2 if name == "width" else 1) * np.sin(np.pi * s) ** 2}
    mesh = sweep(np.linspace(*BAR, count), profile="square", solid=True, **size)
    assert volume(mesh) == pytest.approx(400 * 3 / 8, rel=0.01)
    assert len(mesh.vertices) < 4 * 60


def test_a_size_that_its_points_follow_or_that_is_no_function_of_the_share_adds_no_sections(rng):
    line = np.linspace(*BAR, 40)
    for size in lambda s: 2 + np.sin(7 * s), lambda s: 1 + rng.random(len(s)):
        assert len(sweep(line, size, 4, caps="none").vertices) == 40 * 5
    with pytest.raises(InputError, match="positive somewhere"):
        sweep(line, lambda s: 0 * s, tolerance=0.1)


def test_sections_for_a_twist_keep_clear_of_mitres_and_close_a_loop():
    square = [[0, 0], [60, 0], [60, 60], [0, 60], [0, 0]]
    solid = sweep(square, 2, profile="square", twist=2 * np.pi, solid=True).to_trimesh()
    assert solid.is_watertight and solid.euler_number == 0
    assert solid.volume == pytest.approx(16 * 240, rel=0.015)


@pytest.mark.parametrize("side", [7, 12, 40])
@pytest.mark.parametrize("solid", [False, True])
def test_a_twist_goes_on_through_mitres(side, solid):
    loop = side * np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
    mesh = sweep(loop, 1, profile="square", twist=4 * np.pi, solid=solid)
    assert volume(mesh) == pytest.approx(16 * side, rel=0.005)
    assert_solid(welded(mesh.to_trimesh()))
    if not solid:  # the normals are those of the walls, though the sections lean
        quads = mesh.to_trimesh().triangles_cross.reshape(-1, 2, 3).sum(axis=1)
        normals = mesh.normals[mesh.faces].reshape(-1, 6, 3).mean(axis=1)
        assert np.vecdot(unit(normals), unit(quads)).min() > 0.97


def test_a_twisted_solid_is_whole_at_a_corner_that_has_room_on_one_side_only():
    jog = [[0, 0], [10, 0], [10, 0.8], [20, 0.8]]
    solid = sweep(jog, 1, profile="square", twist=2 * np.pi, solid=True)
    dense = sweep(
        framing.resample(jog, spacing=0.1), 1, profile="square", twist=2 * np.pi, solid=True
    )
    assert_solid(welded(solid))
    assert volume(solid) == pytest.approx(volume(dense), rel=0.02)


def test_a_loft_and_a_size_are_followed_into_a_mitre():
    elbow, bulge = [[0, 0], [10, 0], [10, 10]], ([0, 0.46, 0.48, 0.5, 1], [1, 1, 2, 1, 1])
    square = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) / 2
    loft = {share: size * square for share, size in zip(*bulge, strict=True)}
    for options in {"profile": loft}, {"profile": square, "radius": lambda s: np.interp(s, *bulge)}:
        assert sweep(elbow, **options).vertices[:, 2].max() == pytest.approx(1, rel=0.02)


@pytest.mark.slow
def test_a_twisted_solid_is_within_the_tolerance_at_its_corners():
    corners = np.array([[0, 0, 0], [12, 0, 0], [12, 12, 0], [12, 20, 8]], float)
    dense = np.vstack(
        [*(np.linspace(*corners[k : k + 2], 301)[:-1] for k in range(3)), corners[-1]]
    )
    options = {"profile": "rectangle", "twist": np.pi, "solid": True}
    assert distance(sweep(corners, 2, tolerance=0.03, **options), sweep(dense, 2, **options)) < 0.03


def cornered(seed):
    """A corner at the origin, the same path finely sampled, and a section that changes on it."""
    random, angle = np.random.default_rng(seed), np.radians([30, 60, 90, 115, 135, 170][seed % 6])
    length = max(8, 3 * np.tan(angle / 2))
    ends = length * np.array([[-1, 0, 0], [np.cos(angle), np.sin(angle), 0]])
    shares = np.r_[1e-4, np.linspace(0, 1, 150)[1:]][:, None]
    legs = [shares[::-1] * ends[0], np.zeros((2, 3)), shares * ends[1]]
    options = [
        {"profile": "square", "twist": random.uniform(0.3, 2.5)},
        {"profile": "rectangle", "twist": random.uniform(0.3, 2.5)},
        {"profile": {0: "square", 0.5: "rectangle", 1: "square"}},
        {"profile": "square", "radius": lambda s: 1 + 0.2 * np.sin(5 * s)},
        {"profile": {0: "square", 1: "rectangle"}, "radius": "radius"},  # which steps at the corner
    ][seed % 5]

    def path(before, corner, after):
        side = np.repeat([-1, 0, 1], [len(before), 2, len(after)])
        radii = np.repeat([1, 0.7], [len(before) + 1, len(after) + 1])
        points = np.vstack([before, corner, after])
        return Curves(points, attributes={"side": side, "radius": radii})

    options = {"radius": 1, "roll": random.uniform(0, 3)} | options
    return path(ends[:1], legs[1], ends[1:]), path(*legs), options, random.choice([0.03, 0.1])


def squared_distances(points, mesh):
    return igl.point_mesh_squared_distance(points, mesh.vertices, mesh.faces.astype(np.int64))[0]


@pytest.mark.parametrize("seed", range(15))
def test_a_corner_keeps_the_tolerance_or_a_warning_tells_what_it_keeps(seed):
    path, dense, options, tolerance = cornered(seed)
    solid = sweep(dense, solid=True, **options)
    assert distance(sweep(path, solid=True, tolerance=tolerance, **options), solid) <= tolerance

    with warnings.catch_warnings(action="ignore"):  # its sections cross
        fine = sweep(dense, **options)
    with warnings.catch_warnings(record=True, action="always") as caught:
        shell = sweep(path, tolerance=tolerance, **options)
    told = [
        re.search(r"\(0, 0, 0\), the mesh is within ([\d.]+)\.", str(w.message)) for w in caught
    ]
    kept = float(told[0][1]) if told else tolerance
    # The true walls end at the mitre's plane, and what lies inside the other leg is hidden.
    normal = unit(path.points[-1] - path.points[0])
    own = fine.vertices[fine.vertices @ normal * fine.attributes["side"] > 0]
    seen = own[squared_distances(own, solid) < 1e-6]
    assert squared_distances(seen, shell).max() <= kept**2
    assert squared_distances(shell.vertices[shell.faces].mean(axis=1), fine).max() <= kept**2


@pytest.mark.parametrize("seed", [1, 2, 3, 4, 10])
def test_the_cures_for_a_corner_keep_the_tolerance(seed):
    path, dense, options, _ = cornered(seed)
    with pytest.warns(FramingWarning, match="tolerance of 0.02 may be missed beside 1 ") as caught:
        sweep(path, tolerance=0.02, **options)
    message = str(caught[0].message)
    cure = {re.search(r"(\w+)=True", message)[1]: True}
    fine = sweep(dense, **options, **cure)
    assert distance(sweep(path, tolerance=0.02, **options, **cure), fine) <= 0.02
    call = re.search(r"framing\.fillet\(.*?\)", message)[0]
    eased, dense = (eval(call, {"framing": framing, "curves": each}) for each in (path, dense))
    with warnings.catch_warnings(action="ignore"):  # of the short step before the arc
        fine = sweep(dense, tolerance=0.002, **options)
    assert distance(sweep(eased, tolerance=0.02, **options), fine) <= 0.02


def test_a_corner_warns_once_for_a_budget_and_names_flags_that_work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    elbow = table("elbow.csv", [[0, 0, 0], [10, 0, 0], [10, 10, 0]])
    flags = "--profile square --radius 1 --twist 180 "
    assert Tube(elbow, flags + "--max-faces 2000").text.count("may be missed") == 1
    run = Tube(elbow, flags + "--tolerance 0.02")
    for cure in r"--fillet [\d.]+", "--solid":
        assert "missed" not in run.advised(cure).text
    assert "--solid" not in run.again("--texture checker").text


def test_a_twisted_round_solid_whose_radius_steps_at_a_corner_keeps_the_tolerance():
    path, dense, _, _ = cornered(2)
    options = {"radius": "radius", "twist": 1, "solid": True}
    assert (
        distance(sweep(path, tolerance=0.05, **options), sweep(dense, sides=48, **options)) < 0.05
    )


def test_a_twisted_period_ends_on_its_seams_at_a_fine_tolerance():
    zigzag = Curves([[0, 0, 0], [12, 8, 0], [24, 0, 0]], periodic=True)
    mesh = sweep(zigzag, 1, profile="square", twist=np.pi / 2, solid=True, tolerance=0.004)
    np.testing.assert_allclose(mesh.to_trimesh().bounds[:, 0], [0, 24], atol=1e-6)


def test_a_bulge_inside_a_mitre_is_noticed():
    elbow, bulge = [[0, 0], [10, 0], [10, 10]], ([0.46, 0.475, 0.49], [1, 1.3, 1])
    with pytest.warns(FramingWarning, match="may be missed"):
        sweep(elbow, lambda s: np.interp(s, *bulge), tolerance=0.05)


def test_corners_that_keep_the_tolerance_do_not_warn():
    zigzag = [[0, 0, 0], [30, 0, 0], [30, 30, 0], [30, 40, 30], [30, 45, 0]]
    with warnings.catch_warnings(action="error"):
        sweep(zigzag, 1, profile="star", roll=0.3, tolerance=1e-4)
        sweep(zigzag, 1, twist=2, tolerance=0.01)
        sweep(zigzag, np.linspace(1, 0.8, 5), tolerance=0.03)


def test_added_sections_carry_attributes_and_the_picture():
    values = {"heat": [0.0, 50.0], "kind": ["a", "b"]}
    mesh = sweep(
        Curves(BAR, attributes=values), 1, profile="square", twist=3, uv="heat", caps="none"
    )
    np.testing.assert_allclose(mesh.attributes["heat"], mesh.vertices[:, 0] / 2, atol=1e-9)
    np.testing.assert_allclose(mesh.uv[:, 1], mesh.vertices[:, 0] / 2, atol=1e-9)
    assert set(mesh.attributes["kind"]) == {"a", "b"}


def test_twisted_periods_repeat():
    tile = Curves(BAR, periodic=True)
    mesh = sweep(tile, 5, profile="rectangle", twist=np.pi, periods=3, solid=True)
    assert volume(mesh) == pytest.approx(15_000, rel=0.01)
    assert len(np.unique(mesh.vertices[:, 0].round(6))) == 3 * 36 + 1


def random_sweep(seed):
    random = np.random.default_rng(seed)
    closed, waves = bool(seed % 2), random.integers(1, 4)
    profile = ["circle", "ellipse", "rectangle", "star", "ribbon"][seed % 5]
    options = {"profile": profile, "radius": random.uniform(0.5, 2)}
    if random.random() < 0.5:
        options["radius"] = lambda s: 1.3 + 0.6 * np.sin(2 * np.pi * waves * s)
    if random.random() < 0.4:
        options["twist"] = 2 * np.pi * random.integers(1, 3)
    if seed % 6 == 2:
        options["profile"] = {0: "circle", 0.4: "square", 1: "ellipse"}
    if seed % 7 == 3 and profile != "ribbon":
        options["wall"] = 0.1
    if not closed and profile == "circle" and "wall" not in options:
        options["caps"] = "round"
    return wander(random, closed), options, 10 ** random.uniform(-1.5, -0.7)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(15))
def test_the_mesh_is_within_the_tolerance_of_a_fine_one(seed):
    curve, options, tolerance = random_sweep(seed)
    sided = options["profile"] not in ("rectangle", "star", "ribbon")
    fine = sweep(curve, **options, **({"sides": 72} if sided else {}))
    coarse = sweep(curve, **options, tolerance=tolerance)
    assert 0.25 * tolerance < distance(coarse, fine) <= tolerance


def centreline(seed, count=60):
    """Uneven steps that wobble, as in a vessel's centreline: far shorter than a radius of 2."""
    random = np.random.default_rng(seed)
    steps = random.exponential(0.25, (count, 1)) + 0.01
    t = steps.cumsum()
    ahead = np.column_stack([np.ones(count), np.sin(t / 2 + random.uniform(0, 6)), np.cos(t / 3)])
    points = np.cumsum(steps * (ahead + random.normal(size=(count, 3)) / 12), axis=0)
    return points, 2 + 0.5 * np.sin(t * random.uniform(0.3, 1))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_a_solid_whose_sections_cross_is_within_the_tolerance(seed):
    points, radii = centreline(seed)
    options = {"profile": ["circle", "ellipse"][seed % 2], "solid": True}
    fine = sweep(points, radii, 64, **options)
    for tolerance in 0.25, 0.06:
        coarse = sweep(points, radii, tolerance=tolerance, **options)
        assert 0.25 * tolerance < distance(coarse, fine) <= tolerance


@pytest.mark.slow
def test_the_solid_of_a_real_aorta_is_within_the_tolerance(real_data):
    curves = framing.io.read_curves(real_data / "curves/vmtk_aorta_centerline.vtp")
    fine = sweep(curves, "radius", 64, solid=True)
    for tolerance in 0.3, 0.1:
        assert distance(sweep(curves, "radius", solid=True, tolerance=tolerance), fine) <= tolerance


@pytest.mark.parametrize("degrees", [140, 165, 176])
@pytest.mark.parametrize("count", [2, pytest.param(40, marks=pytest.mark.slow)])
def test_the_crease_inside_a_sharp_turn_is_within_the_tolerance(degrees, count):
    s, angle = np.linspace(0, 60, count)[:, None], np.radians(degrees)
    bow = s**2 / 500 * (count > 2)
    before = s * [-1, 0, 0] + bow * [0, -1, 0.5]
    after = s * [np.cos(angle), np.sin(angle), 0] + bow * [0, 1, 0.3]
    points, options = np.vstack([before[:0:-1], after]), {"roll": 0.3, "solid": count > 2}
    coarse, fine = sweep(points, 1, tolerance=0.1, **options), sweep(points, 1, 128, **options)
    assert distance(coarse, fine) <= 0.1


def test_noise_within_the_tolerance_costs_no_sections(rng):
    line = np.linspace(*BAR, 2000) + rng.normal(size=(2000, 3)) * 1e-3
    line[[0, 1, -2, -1], 1:] = 0
    assert len(sweep(line, 2, 8, tolerance=0.05, caps="none").faces) <= 16 * 3


def test_a_radius_for_each_edge_is_followed_without_keeping_every_step():
    x = np.linspace(0, 100, 201).repeat(2)[1:-1]
    radii = np.where(x[::2] < 60, 3 - x[::2] / 100, 1.0).repeat(2)
    given = {"radius": radii, "edge": np.arange(200).repeat(2)}
    stairs = Curves(np.outer(x, [1, 0, 0]), attributes=given)
    assert framing.simplify(stairs, 0.02).points[:, 0].tolist() == [0, 60, 60, 100]
    coarse = sweep(stairs, "radius", 8, tolerance=0.02)
    assert np.unique(coarse.vertices[:, 0]).tolist() == [0, 60, 100]
    assert distance(coarse, sweep(stairs, "radius", 8)) <= 0.02


def test_a_straight_line_needs_two_sections_and_the_sides_of_its_radius():
    line = np.linspace([0, 0, 0], [30, 40, 50], 1000)
    mesh = sweep(line, 2, tolerance=0.01, caps="none")
    assert len(mesh.faces) == 2 * np.ceil(np.pi / np.arccos(1 - 0.01 / 2))
    assert len(sweep(line, 2, 5, tolerance=0.01, caps="none").faces) == 10


@pytest.mark.parametrize("join", ["round", "bevel"])
def test_finely_sampled_corners_give_the_mesh_of_the_corners_alone(join):
    corners = np.array([[0, 0, 0], [40, 0, 0], [40, 30, 0], [40, 30, 25], [45, 30, 0]], float)
    dense = np.vstack([*(np.linspace(*corners[k : k + 2], 99)[:-1] for k in range(4)), corners[-1]])
    options = {"profile": "rectangle", "join": join, "tolerance": 0.01}
    found, expected = sweep(dense, 0.5, **options), sweep(corners, 0.5, **options)
    np.testing.assert_allclose(found.vertices, expected.vertices, atol=1e-6)


def test_round_joins_and_caps_are_within_the_tolerance():
    hairpin = np.array([[0, 0, 0], [40, 0, 0], [0, 20, 0]], float)
    mesh = sweep(hairpin, 3, tolerance=0.004, caps="round")
    middles = mesh.vertices[mesh.faces].mean(axis=1)
    for end, outside in (hairpin[1], middles[:, 0] > 41), (hairpin[0], middles[:, 0] < -1.5):
        radii = np.linalg.norm(middles[outside & (middles[:, 1] < 9)] - end, axis=1)
        assert len(radii) and np.abs(radii - 3).max() <= 0.004


def test_steps_in_radius_and_colour_and_junctions_stay():
    x = np.r_[0:51, 50:101].astype(float)
    points = np.vstack([np.column_stack([x, 0 * x, 0 * x]), [[20, 0, 0], [20, 30, 0]]])
    radii = np.r_[np.full(51, 2.0), np.full(53, 1.0)]
    colors = np.where(points[:, :1] < 75, [255, 0, 0], [0, 0, 255]).astype(np.uint8)
    curves = Curves(points, [0, 102, 104], attributes={"radius": radii, "color": colors})
    mesh = sweep(curves, "radius", 8, tolerance=5, caps="none")
    along = mesh.vertices[:-18, 0].round(9)
    assert np.unique(along).tolist() == [0, 20, 50, 74, 75, 100]
    assert set(np.hypot(*mesh.vertices[:-18][along == 50, 1:].T).round(9)) == {1, 2}


def test_a_loop_keeps_three_points_and_a_period_still_welds():
    t = np.linspace(0, 2 * np.pi, 200)
    circle = np.column_stack([np.cos(t), np.sin(t), 0 * t])
    assert sweep(circle, 0.01, 4, tolerance=50, solid=True).to_trimesh().is_watertight
    turn = Curves(circle + np.outer(t, [0, 0, 0.2]), periodic=True)
    mesh = sweep(turn, 0.2, 8, tolerance=0.01, texture="checker")
    assert len(mesh.vertices) < 9 * 50
    np.testing.assert_allclose(
        mesh.vertices[-9:], mesh.vertices[:9] + turn.points[-1] - [1, 0, 0], atol=1e-9
    )


@pytest.mark.parametrize("solid", [False, True])
@pytest.mark.parametrize("faces", [300, 4000])
def test_a_budget_is_nearly_used_up(faces, solid):
    mesh = sweep(wander(np.random.default_rng(1), False), 1.5, max_faces=faces, solid=solid)
    assert 0.75 * faces < len(mesh.faces) <= faces


@pytest.mark.parametrize(
    ("asked", "name"),
    [
        ({"max_faces": 4}, "max_faces"),
        ({"tolerance": 1e-12}, "tolerance"),
        ({"tolerance": 0.001, "max_faces": 40}, "tolerance"),
        ({"tolerance": 0.001, "max_faces": 40}, "max_faces"),
    ],
)
def test_what_cannot_be_met_is_refused_with_what_can(asked, name):
    with pytest.raises(InputError) as error:
        sweep(BAR, 1, **asked)
    value = re.search(rf"{name}=([\d.e-]+)", str(error.value))[1]
    options = asked | {name: int(value) if name == "max_faces" else float(value)}
    assert 0 < len(sweep(BAR, 1, **options).faces) <= options.get("max_faces", np.inf)


@pytest.mark.parametrize("name", ["tolerance", "max_faces", "wall"])
@pytest.mark.parametrize("value", [0, -1, np.nan, [1, 2]])
def test_bad_numbers_are_refused_by_name(name, value):
    with pytest.raises(InputError, match=name):
        sweep(BAR, 1, **{name: value})
