"""The packed form of the quaternions in one of our NPZ files.

`packed` holds the codes of `quaternion.pack`, and the arrays named `packed:...` hold the rest of
its result, a version, and a bit for each frame that restores the sign that it had.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from framing._core._checks import Array, Floats
from framing.errors import InputError
from framing.quaternion._algebra import conjugate, multiply
from framing.quaternion._packing import Packed, pack, unpack

VERSION = 1
_PREFIX = "packed:"


def pack_arrays(
    arrays: Mapping[str, Array], *, bits: int = 32, chart: str = "log", relative: bool | None = None
) -> dict[str, Array]:
    """Return the arrays with `quaternions` packed.

    Relative codes need the `offsets` of curves. By default they are used where they err less.
    """
    q, offsets = arrays["quaternions"], arrays.get("offsets")
    if relative and offsets is None:
        raise InputError("only frames along curves can be packed relative to each other")
    modes = [False, True] if relative is None and offsets is not None else [bool(relative)]
    trials = (pack(q, bits=bits, chart=chart, relative=mode, offsets=offsets) for mode in modes)
    packed = min(trials, key=lambda trial: trial.error)
    rounded = unpack(packed)
    flipped = np.einsum("ij,ij->i", rounded, q) < 0
    rounded[flipped] *= -1
    details = {"version": VERSION, "flipped": np.packbits(flipped), "starts": packed.starts}
    details |= {"chart": chart, "radius": packed.radius, "error": packed.error}
    result = {name: values for name, values in arrays.items() if name != "quaternions"}
    if "ends" in arrays:
        result["ends"] = _moved_ends(arrays, rounded)
    result["packed"] = packed.codes
    return result | {_PREFIX + k: np.asarray(v) for k, v in details.items() if v is not None}


def unpack_arrays(arrays: Mapping[str, Array]) -> dict[str, Array]:
    """Undo `pack_arrays`, to within its error and with every sign as it was.

    Arrays that were not packed come back as they are.
    """
    if "packed" not in arrays:
        return dict(arrays)
    version = _scalar(arrays, "version", "iu")
    if version > VERSION:
        raise InputError(
            f"the quaternions are packed in version {version} and this framing reads up to "
            f"{VERSION}; upgrade framing"
        )
    chart, radius = _scalar(arrays, "chart", "U"), _scalar(arrays, "radius", "f")
    starts = arrays.get(_PREFIX + "starts")
    q = unpack(Packed(arrays["packed"], chart, radius, 0.0, starts, arrays.get("offsets")))
    flipped = arrays.get(_PREFIX + "flipped")
    if flipped is None or flipped.dtype != np.uint8 or flipped.shape != ((len(q) + 7) // 8,):
        raise InputError(f"{_PREFIX}flipped must hold a bit for each of {len(q)} frames")
    q[np.unpackbits(flipped, count=len(q)).view(bool)] *= -1
    kept = {k: v for k, v in arrays.items() if k != "packed" and not k.startswith(_PREFIX)}
    return kept | {"quaternions": q}


def packing_summary(arrays: Mapping[str, Array]) -> dict[str, Any]:
    """Describe the result of `pack_arrays` for a job's summary."""
    return {
        "bits": 8 * arrays["packed"].shape[1],
        "chart": _scalar(arrays, "chart", "U"),
        "relative": _PREFIX + "starts" in arrays,
        "largest_error_degrees": float(np.degrees(_scalar(arrays, "error", "f"))),
    }


def _moved_ends(arrays: Mapping[str, Array], rounded: Floats) -> Floats:
    """Round each curve's end frame with the frame that it repeats, so that loops still close."""
    offsets = arrays["offsets"]
    twins = np.where(arrays["closed"], offsets[:-1], offsets[1:] - 1)
    turns = multiply(conjugate(arrays["quaternions"][twins]), arrays["ends"])
    return multiply(rounded[twins], turns)


def _scalar(arrays: Mapping[str, Array], name: str, kinds: str) -> Any:
    value = arrays.get(_PREFIX + name)
    if value is None or value.shape or value.dtype.kind not in kinds:
        raise InputError(f"the packed quaternions have no valid {_PREFIX}{name}")
    return value.item()
