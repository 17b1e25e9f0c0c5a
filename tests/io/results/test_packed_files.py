import io

import numpy as np
import pytest

import framing
import framing.quaternion as fq
from framing import measure
from framing.errors import InputError
from framing.io.results._frame_record import record_curves, record_of
from framing.io.results._packed import pack_arrays, packing_summary, unpack_arrays
from framing.jobs.common._groups import PackOptions


def through_a_file(arrays):
    file = io.BytesIO()
    np.savez(file, **arrays)
    file.seek(0)
    return dict(np.load(file, allow_pickle=False))


@pytest.mark.parametrize("relative", [None, False, True])
def test_a_knot_comes_back_closed_with_its_signs_and_the_reported_error(relative):
    frames = framing.frame_curve(framing.io.read_curves("sample:trefoil"))
    packed = through_a_file(pack_arrays(record_of(frames), relative=relative))
    assert "quaternions" not in packed
    back = framing.frame_curve(record_curves(unpack_arrays(packed), {}), "given")
    error = np.degrees(2 * fq.distance(back.quaternions, frames.quaternions, shortest=False).max())
    summary = packing_summary(packed)
    assert summary["largest_error_degrees"] == pytest.approx(error)
    assert summary["relative"] == (relative is not False)
    assert measure(back).closure == measure(frames).closure != 0


def test_a_field_keeps_every_sign_in_an_eighth_of_the_space(awkward):
    packed = pack_arrays({"quaternions": awkward, "faces": np.zeros((1, 3), int)})
    assert packed["packed"].nbytes == awkward.nbytes / 8
    back = unpack_arrays(through_a_file(packed))
    assert back.keys() == {"quaternions", "faces"}
    assert np.degrees(2 * fq.distance(back["quaternions"], awkward, shortest=False)).max() < 0.22
    with pytest.raises(InputError, match="along curves"):
        pack_arrays({"quaternions": awkward}, relative=True)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("packed:version", 2, "upgrade framing"),
        ("packed:chart", "euler", "chart must be"),
        ("packed:radius", [1.0, 2.0], "packed:radius"),
        ("packed:radius", np.nan, "NaN"),
        ("packed:flipped", np.zeros(9, np.uint8), "a bit for each"),
        ("packed", np.zeros(4), "uint8"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(name, value, message):
    with pytest.raises(InputError, match=message):
        unpack_arrays(pack_arrays({"quaternions": np.eye(4)}) | {name: np.asarray(value)})


def test_any_pack_option_asks_for_packing_into_npz():
    assert PackOptions().settings("a.csv") is None
    assert PackOptions(pack_bits=48).settings("a.NPZ") == {
        "bits": 48,
        "chart": "log",
        "relative": None,
    }
    with pytest.raises(InputError, match="npz"):
        PackOptions(pack=True).settings("a.csv")
