"""Lengths, holonomies and convergence orders that were computed apart from this package."""

import numpy as np
import pytest
import pyvista
from scipy.integrate import quad
from scipy.spatial.transform import Rotation
from shapes import angle, apart, helix, knot, lap, unit

import framing
from framing import frame_curve, measure


def frenet_matrices(d1, d2):
    t, b = unit(d1), unit(np.cross(d1, d2))
    return np.stack([t, np.cross(b, t), b], axis=2)


@pytest.mark.parametrize(
    ("shape", "frenet", "transport", "holonomy", "length", "energy"),
    [
        ((2, 3, 8, 3, 5), 13.94300, 8.175979, -2.816921, 8.296408, 8.324343),
        ((3, 5, 8, 3, 5), 22.19646, 13.518284, 0.448791, 13.520146, 13.520536),
        ((2, 3, 3, 2, 2), 14.32970, 10.237490, 1.028223, 10.250391, 10.250870),
    ],
)
def test_torus_knots(shape, frenet, transport, holonomy, length, energy):
    curves = framing.Curves(knot(lap(100_000), shape), closed=True)

    def measured(*arguments, **options):
        return measure(frame_curve(curves, *arguments, **options))

    assert measured("frenet").quaternion_length == pytest.approx(frenet, abs=6e-6)
    assert measured("transport").quaternion_length == pytest.approx(transport, abs=1e-6)
    assert measured("transport").seam == pytest.approx(holonomy, abs=1e-6)
    assert measured().quaternion_length == pytest.approx(length, abs=1e-6)
    assert measured(objective="energy").quaternion_length == pytest.approx(energy, abs=1e-6)
    for method in ("frenet", "transport", "optimal", "up"):
        assert measured(method).holonomy == pytest.approx(holonomy, abs=1e-6)
    assert measured().quaternion_length == pytest.approx(
        np.hypot(transport, holonomy / 2), abs=2e-6
    )


@pytest.mark.filterwarnings("ignore:the geodesic frame jumps")
@pytest.mark.parametrize(
    ("curve", "t", "expected", "book", "digits"),
    [
        (
            lambda t, order: helix(t, 0.2, order),
            4 * np.pi * np.arange(64) / 64,
            (6.18501, 6.06453, 7.83491),
            (6.18501, 6.06301, 7.82897),
            5,
        ),
        (
            lambda t, order: knot(t, (2, 3, 3, 2, 2), order),
            np.linspace(0, 2 * np.pi, 101),
            (14.3234, 10.2208, 14.7465),
            (14.3168, 10.1865, 14.6468),
            4,
        ),
    ],
)
def test_hansons_table(curve, t, expected, book, digits):
    """Table 20.1 of Visualizing Quaternions gives no parameters; these were inferred by fitting."""
    points, d1, d2 = (curve(t, order) for order in range(3))
    exact = Rotation.from_matrix(frenet_matrices(d1, d2)).as_quat()
    framings = [
        frame_curve(framing.Curves(points, orientations=exact), "given"),
        frame_curve(points, "transport", tangents=d1),
        frame_curve(points, "geodesic", tangents=d1, axis="z"),
    ]
    lengths = [measure(frames).quaternion_length[0] for frames in framings]
    assert np.round(lengths, digits).tolist() == list(expected)
    assert lengths == pytest.approx(book, rel=0.007)
    estimated = measure(frame_curve(points, "frenet", tangents=d1)).quaternion_length
    assert estimated == pytest.approx(expected[0], rel=2e-3)


@pytest.mark.parametrize(
    ("step", "errors"),
    [
        ("arc", (2.38e-2, 5.92e-3, 1.48e-3)),
        ("edge", (1.19e-2, 2.96e-3, 7.40e-4)),
        ("reflection", (4.99e-6, 3.11e-7, 1.95e-8)),
    ],
)
def test_transport_steps_converge_on_a_helix(step, errors):
    for count, expected in zip((50, 100, 200), errors, strict=True):
        t = np.linspace(0, 4 * np.pi, count + 1)
        _, n, b = frenet_matrices(helix(t, 0.5, 1), helix(t, 0.5, 2)).transpose(2, 0, 1)
        frames = frame_curve(
            helix(t, 0.5), "transport", None, helix(t, 0.5, 1), step=step, start=n[0]
        )
        turned = -0.5 * t[-1] / np.sqrt(1.25)
        error = angle(frames.normals[-1], np.cos(turned) * n[-1] + np.sin(turned) * b[-1])
        assert float(f"{error:.2e}") == expected


def exact_bending(t):
    d1, d2, d3 = (knot(t, order=order) for order in (1, 2, 3))
    b = np.cross(d1, d2)
    speed = np.linalg.norm(d1, axis=1)
    return (
        np.linalg.norm(b, axis=1) / speed**3,
        np.sum(b * d3, axis=1) / np.sum(b * b, axis=1),
        speed,
    )


@pytest.mark.parametrize("closed", [False, True])
def test_smooth_estimates_keep_their_order_under_uneven_spacing(closed):
    errors = []
    for count in (300, 600, 1200):
        t = lap(count) + 2 * np.pi / count * np.resize([0, 0.35, -0.2], count)
        t = t if closed else 0.7 * t
        frames = frame_curve(knot(t), "frenet", closed)
        curvature, torsion, _ = exact_bending(t)
        errors.append([
            angle(frames.tangents, knot(t, order=1)).max(),
            np.abs(frames.curvature - curvature).max(),
            np.abs(frames.torsion - torsion).max(),
        ])  # fmt: skip
    orders = np.log2(np.divide(errors[:-1], errors[1:]))
    assert (orders > [3.8, 2.8, 1.8]).all(), orders


def test_holonomy_is_minus_the_total_torsion():
    def integrand(t):
        _, torsion, speed = exact_bending(np.array([t]))
        return (torsion * speed)[0]

    total = quad(integrand, 0, 2 * np.pi, limit=200)[0]
    frames = frame_curve(knot(lap(2000, 0.3)), "transport", True, "smooth", step="reflection")
    assert np.exp(1j * measure(frames).holonomy) == pytest.approx(np.exp(-1j * total), abs=1e-8)


def test_frenet_frames_match_the_formulas_and_start_the_transport():
    t = np.linspace(0.3, 5, 3000)
    exact = Rotation.from_matrix(frenet_matrices(knot(t, order=1), knot(t, order=2))).as_quat()
    assert apart(frame_curve(knot(t), "frenet").quaternions, exact).max() < 1e-6
    assert (
        apart(frame_curve(knot(t), "transport", tangents="smooth").quaternions[0], exact[0]) < 1e-6
    )


@pytest.mark.parametrize("axis", [(1, 0, 0), (0, 0, 1), (0.6, 0, -0.8)])
def test_geodesic_frames_are_two_shortest_arcs(axis):
    t = np.linspace(0, 9, 500)
    frames = frame_curve(helix(t, 0.3), "geodesic", axis=axis)
    upright = Rotation.align_vectors(axis, [1, 0, 0])[0]
    expected = [(Rotation.align_vectors(v, axis)[0] * upright).as_quat() for v in frames.tangents]
    assert apart(frames.quaternions, np.array(expected)).max() < 1e-12


def test_transport_agrees_with_vtk_sliding_normals():
    """VTK's step is a second-order one too, so the two close in on each other at that order."""
    from vtkmodules.vtkCommonCore import vtkDoubleArray
    from vtkmodules.vtkCommonDataModel import vtkPolyLine

    def drift(count):
        points = knot(np.linspace(0, 6, count))
        line, normals = pyvista.MultipleLines(points), vtkDoubleArray()
        normals.SetNumberOfComponents(3)
        normals.SetNumberOfTuples(count)
        assert vtkPolyLine.GenerateSlidingNormals(line.GetPoints(), line.GetLines(), normals)
        theirs, ours = pyvista.convert_array(normals), frame_curve(points, "transport")
        turns = np.arctan2(np.vecdot(theirs, ours.binormals), np.vecdot(theirs, ours.normals))
        return np.ptp(np.unwrap(turns))

    coarse, fine = drift(400), drift(3200)
    assert fine < 1e-4
    assert np.log(coarse / fine) / np.log(8) == pytest.approx(2, abs=0.15)
