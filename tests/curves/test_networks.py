"""Junctions, somas, values on edges, and the radius that keeps strands apart."""

import numpy as np
import pytest
from shapes import knot, lap

import framing
from framing import Curves, resample
from framing.io import read_curves, write_frames, write_sweep


def neuron(tmp_path, rows):
    (tmp_path / "a.swc").write_text("".join(" ".join(map(str, row)) + "\n" for row in rows))
    return read_curves(tmp_path / "a.swc")


def test_junctions_are_the_nodes_that_a_random_graph_shares(rng):
    nodes = rng.integers(0, 5, (60, 3)) + 1e6
    edges = nodes[rng.integers(0, 60, (80, 2))]
    edges = edges[np.ptp(edges, axis=1).any(axis=1)]
    found = Curves(edges.reshape(-1, 3), np.arange(0, 2 * len(edges) + 1, 2)).junctions.ravel()
    same = (edges.reshape(-1, 1, 3) == edges.reshape(1, -1, 3)).all(axis=2)
    assert np.array_equal(found >= 0, same.sum(axis=1) > 1)
    assert np.array_equal((found[:, None] == found)[found >= 0], same[found >= 0])


@pytest.mark.parametrize("suffix", ["csv", "npz", "json", "vtp"])
def test_junctions_periods_and_up_last_through_resampling_and_files(tmp_path, suffix):
    points = [[0, 0], [1, 0], [1, 0], [2, 1], [1, 0], [2, -1], [5, 0], [6, 1], [7, 0]]
    curves = Curves(points, [0, 2, 4, 6, 9], periodic=[0, 0, 0, 1], up="-z")
    curves = resample(curves._with(attributes={"up": np.arange(9.0)}), count=7)
    write_frames(tmp_path / f"a.{suffix}", framing.frame_curve(curves))
    again = read_curves(tmp_path / f"a.{suffix}")
    assert again.junctions.tolist() == [[-1, 0], [0, -1], [0, -1], [-1, -1]]
    assert (again.periodic.tolist(), again.up) == ([False, False, False, True], "-z")
    assert np.array_equal(again.attributes["up"], curves.attributes["up"])


RING = [(8 * np.cos(t), 8 * np.sin(t), 0) for t in lap(12)]
SOMAS = {
    "point": [(1, 1, 0, 0, 0, 8, -1)],
    "three": [(1, 1, 0, 0, 0, 8, -1), (2, 1, 0, -8, 0, 8, 1), (3, 1, 0, 8, 0, 8, 1)],
    "cylinders": [(k + 1, 1, 0, 4 * k - 8, 0, 8, k or -1) for k in range(5)],
    "outline": [(k + 1, 1, *xyz, 0.1, k or -1) for k, xyz in enumerate(RING)],
}


@pytest.mark.parametrize("form", SOMAS)
@pytest.mark.parametrize("spacing", [None, 0.7])
def test_a_soma_is_a_ball_and_neurites_have_their_own_radius(tmp_path, form, spacing):
    last = len(SOMAS[form])
    arms = [(20, 3, 30, 0, 0, 0.5, 1), (21, 3, 60, 0, 0, 0.5, 20), (22, 2, -30, 0, 0, 2, last)]
    cell = neuron(tmp_path, SOMAS[form] + arms)
    cell = resample(cell, spacing=spacing) if spacing else cell
    balls, radii, x = cell.attributes["ball"], cell.attributes["radius"], cell.points[:, 0]
    np.testing.assert_allclose(balls[balls > 0], 8)
    np.testing.assert_allclose(cell.points[balls > 0], 0, atol=spacing or 1e-12)
    assert set(radii[x > 1e-9]) <= {0, 0.5} and set(radii[x < -1e-9]) <= {0, 2}
    assert radii.max() == 2 and np.abs(x[radii == 0]).max(initial=0) < 8.1


def test_a_soma_alone_is_a_ball(tmp_path):
    assert neuron(tmp_path, SOMAS["three"]).attributes["ball"].max() == pytest.approx(8)


def test_a_tracing_that_is_all_soma_stays_as_it_is(tmp_path):
    cell = neuron(tmp_path, [(k + 1, 1, k, 0, 0, 1, k or -1) for k in range(9)])
    assert cell.attributes["radius"].tolist() == [1] * 9 and "ball" not in cell.attributes


@pytest.mark.parametrize("closed", [False, True])
def test_a_value_stays_on_its_edge(closed):
    import pyvista

    corners, values = [[0, 0, 0], [4, 0, 0], [4, 4, 0], [0, 4, 0.0]], [1.0, 3, 3, 2][: 3 + closed]
    data = pyvista.PolyData(corners, lines=[[2, k, (k + 1) % 4] for k in range(len(values))])
    data.cell_data["value"] = values
    frames = framing.frame_curve(data)
    assert frames.closed.tolist() == [closed]
    fine = resample(frames, count=4 * len(values) + (not closed))
    inside = np.arange(len(fine.points)) % 4 > 0
    assert fine.attributes["value"][inside].tolist() == np.repeat(values, 3).tolist()


def radius(tmp_path, curves):
    return write_sweep(tmp_path / "a.stl", curves, sides=3).radii[0]


def test_the_automatic_radius_keeps_links_and_knots_open(tmp_path):
    ring = np.column_stack([10 * np.cos(lap(60)), 10 * np.sin(lap(60)), np.zeros(60)])
    link = Curves(np.r_[ring, ring[:, [0, 2, 1]] + [19, 0, 0]], [0, 60, 120], True)
    assert 0.3 < radius(tmp_path, link) < 0.5
    flat = knot(lap(300)) * [1, 1, 0.05]  # the strands cross 0.5 apart
    assert 0.15 < radius(tmp_path, Curves(flat, closed=True)) < 0.25
    assert radius(tmp_path, Curves(flat * [1, 1, 0], closed=True)) > 0.5  # these really meet


@pytest.mark.filterwarnings("ignore:neighbouring")
def test_a_tree_of_short_twigs_is_not_drawn_in_hairlines(tmp_path, rng):
    nodes, edges = [np.zeros(3)], []
    for _ in range(400):
        start = nodes[rng.integers(max(len(nodes) - 8, 0), len(nodes))]
        nodes.append(start + rng.normal([0, 0, 1], 0.5))
        edges.append(np.array([start, nodes[-1]]))
    assert radius(tmp_path, edges) > 2e-3 * np.linalg.norm(np.ptp(nodes, axis=0))
