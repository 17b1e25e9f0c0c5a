import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

import framing
import framing.quaternion as fq
from framing.errors import FramingWarning, InputError
from framing.jobs.common._groups import ReadOptions
from framing.jobs.poses._options import PoseOptions
from framing.jobs.poses._run import run_poses
from framing.jobs.similar._options import SimilarOptions
from framing.jobs.similar._run import run_similar

T = np.linspace(0, 10, 101)
Q = fq.multiply(fq.hopf_fibre("y", T / 10, axis="y"), fq.hopf_fibre("z", T))  # a pan, and a roll


@pytest.fixture
def poses(tmp_path, monkeypatch):
    """Run the job on a panning, rolling, accelerating camera; return its summary and TUM rows."""
    monkeypatch.chdir(tmp_path)
    np.savetxt("camera.txt", np.c_[T, T**2, T, 0 * T, Q])

    def run(source="camera.txt", resample=None, spacing=None, **options):
        reading = ReadOptions(resample=resample, spacing=spacing)
        summary = run_poses(source, "out.tum", reading, PoseOptions(**options))
        return summary, np.loadtxt("out.tum")

    return run


@pytest.mark.usefixtures("poses")
def test_the_command_caps_twist_and_leaves_the_view_alone(cli):
    done = cli(
        "poses", "camera.txt", "--forward", "z", "--max-twist", 30, "-o", "out.tum", "--json"
    )
    before, after = json.loads(done.stdout)["measures"]
    assert before["net_twist_degrees"] == pytest.approx(np.degrees(10))
    assert after["largest_twist_degrees"] == pytest.approx(30)
    rows = np.loadtxt("out.tum")
    np.testing.assert_allclose(fq.hopf_map(rows[:, 4:]), fq.hopf_map(Q), atol=1e-12)
    np.testing.assert_array_equal(rows[:, :2], np.c_[T, T**2])
    assert "no orientations" in cli("poses", "sample:helix").stdout
    assert "would replace" in cli("poses", "camera.txt", "-o", "camera.txt", status=1).stderr


def test_the_twist_rate_is_in_degrees_a_second(poses):
    summary, _ = poses(forward="0,0,1", max_twist_rate=9, smooth_twist=0.5)
    assert summary["measures"][1]["net_twist_degrees"] == pytest.approx(90)


@pytest.mark.parametrize(
    "text",
    [
        None,
        "# stamp file\n0.25 a.png\n1.5 b.png\n\n7 c.png\n",
        "\ufefftime,frame\r\n0.25,1\r\n1.5,2\r\n7,3\r\n",
        'time;frame\n0,25;1\n"1,5";2\n7;3\n',
    ],
)
def test_times_come_from_a_list_or_a_file(poses, tmp_path, text, same_rotations):
    (tmp_path / "times.csv").write_text(text or "", encoding="utf-8")
    _, rows = poses(times="times.csv" if text else "0.25,1.5,7", interpolation="slerp")
    assert rows[:, 0].tolist() == [0.25, 1.5, 7]
    same_rotations(rows[:, 4:], Slerp(T, Rotation.from_quat(Q))(rows[:, 0]))


@pytest.mark.parametrize(
    ("text", "message"), [("0,25\n1,5\n7,0\n", "decimal comma"), ("1\n2\nthree\n", "line 3")]
)
def test_unclear_times_are_refused(poses, tmp_path, text, message):
    (tmp_path / "times.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        poses(times="times.csv")


def test_even_speed_and_even_turning(poses):
    _, rows = poses(resample=2000)
    speeds = np.linalg.norm(np.diff(rows[:, 1:4], axis=0), axis=1) / np.diff(rows[:, 0])
    np.testing.assert_allclose(speeds, speeds.mean(), rtol=1e-3)
    _, rows = poses(spacing=2, pace="rotation")
    np.testing.assert_allclose(
        np.degrees(2 * fq.distance(rows[1:, 4:], rows[:-1, 4:])), 2, rtol=1e-4
    )


@pytest.mark.parametrize("suffix", ["csv", "npz", "json", "vtp"])
def test_a_file_of_frames_stays_on_the_tangent(poses, suffix):
    helix = framing.io.read_curves("sample:helix")
    framing.io.write_frames(f"frames.{suffix}", framing.frame_curve(helix.points[::8]))
    summary, rows = poses(f"frames.{suffix}", resample=3000)
    assert summary["resampled"]["on_tangent"]
    chords = rows[2:, 1:4] - rows[:-2, 1:4]
    along = fq.hopf_map(rows[1:-1, 4:], axis="x")
    np.testing.assert_allclose(along, chords / np.linalg.norm(chords, axis=1)[:, None], atol=2e-3)


def test_untimed_poses_that_look_sideways_are_not_swung_onto_the_path(poses):
    np.savetxt("dolly.csv", np.c_[0 * T, T, 0 * T, Q], delimiter=",", header="x,y,z,qx,qy,qz,qw")
    assert not poses("dolly.csv", resample=9)[0]["resampled"]["on_tangent"]


def test_capping_a_loop_warns_of_the_seam(poses):
    with pytest.warns(FramingWarning, match="seam"):
        poses("sample:trefoil", max_twist=10)
    before, after = poses("sample:trefoil", smooth_twist=50)[0]["measures"]
    assert after["net_twist_degrees"] == pytest.approx(before["net_twist_degrees"])


def test_a_camera_that_comes_home_keeps_its_last_pose(poses):
    t = np.linspace(0, 2 * np.pi, 101)
    np.savetxt("lap.txt", np.c_[T, np.cos(t), np.sin(t), 0 * t, Q])
    assert len(poses("lap.txt", max_twist=5)[1]) == 101


@pytest.mark.parametrize("positions", [True, False])
def test_clamping_to_a_file_of_samples(poses, rng, positions):
    samples = fq.exp(np.c_[rng.uniform(-0.3, 0.3, (400, 3)), np.zeros(400)])
    table = np.c_[rng.normal(size=(400, 3)), samples] if positions else samples
    header = "x,y,z," * positions + "qx,qy,qz,qw"
    np.savetxt("joint.csv", table, delimiter=",", header=header, comments="")
    summary, rows = poses(volume="joint.csv", volume_gap=60)
    region = fq.OrientationVolume(samples, gap=np.radians(60))
    assert region.contains(rows[:, 4:]).all()
    assert summary["volume"]["clamped"] == (~region.contains(Q)).sum() > 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"times": "1,20"}, "camera.txt: times run from"),
        ({"times": "1,2", "resample": 4}, "one of --times"),
        ({"times": "absent.txt"}, "absent.txt"),
        ({"forward": "w"}, "--forward"),
        ({"rest": "1,2"}, "--rest"),
        ({"max_twist": -5}, "--max-twist .* -5"),
        ({"volume": "sample:helix"}, "no orientations"),
        ({"volume_gap": 3}, "needs --volume"),
    ],
)
def test_bad_options(poses, options, message):
    with pytest.raises(InputError, match=message):
        poses(**options)


def test_real_camera_paths_pass_through_their_own_poses(poses, real_data, same_rotations):
    source = real_data / "curves" / "traj_tum_fr1_xyz.txt"
    original, (_, rows) = np.loadtxt(source), poses(str(source), times=str(source))
    np.testing.assert_allclose(rows[:, :4], original[:, :4], rtol=0, atol=1e-12)
    same_rotations(rows[:, 4:], fq.normalize(original[:, 4:]))


def test_similar_lists_and_writes_the_nearest_curves(cli, tmp_path):
    angles = {"east": 0, "north": 90, "near": 10, "back": 175}
    ends = (
        f"{k},0,0,0\n{k},{np.cos(np.radians(a))},{np.sin(np.radians(a))},0\n"
        for k, a in angles.items()
    )
    (tmp_path / "fan.csv").write_text("curve,x,y,z\n" + "".join(ends))
    done = cli(
        "similar",
        "fan.csv",
        "--curve",
        "east",
        "--either-way",
        "--count",
        2,
        "-o",
        "best.npz",
        "--json",
    )
    matches = json.loads(done.stdout)["matches"]
    assert [(m["name"], round(m["degrees_apart"], 9)) for m in matches] == [
        ("back", 5),
        ("near", 10),
    ]
    assert framing.io.read_curves(tmp_path / "best.npz").names == ("back", "near")
    options = SimilarOptions(like=str(tmp_path / "best.npz"), curve="1")
    assert (
        run_similar(str(tmp_path / "fan.csv"), None, ReadOptions(), options)["matches"][0]["curve"]
        == 2
    )
    assert "--curve 9" in cli("similar", "fan.csv", "--curve", 9, status=1).stderr
    assert "one curve only" in cli("similar", "sample:helix", status=1).stderr
