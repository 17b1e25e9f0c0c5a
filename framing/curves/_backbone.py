"""A cartoon of a molecule from its backbone alone: helices, strands, and the size of each."""

import numpy as np

from framing._core._checks import Array, Bools, Floats
from framing.curves._curves import Curves

# The distances in Å between CA atoms two, three and four residues apart, and how far each may be
# off. They are those of `sec_str` in TMalign.h, at github.com/pylelab/USalign: Zhang and Skolnick,
# "TM-align", Nucleic Acids Research (2005). TM-align labels only the middle of five residues that
# fit. Here the inner three get the label, a helix needs three fits in a row, and a strand needs
# another beside it.
_PATTERNS = {"helix": ((5.45, 5.18, 6.37), 2.1), "strand": ((6.1, 10.4, 13.0), 1.42)}
_SIZES = {"coil": (0.6, 0.6), "helix": (2.4, 0.5), "strand": (2.0, 0.5), "nucleic": (2.6, 1.2)}
_ARROW = 3.4  # the width of an arrow's head, in Å
_SHEET_GAP = 5.8  # the most Å between neighbouring CA atoms of two strands in a sheet
_NUCLEIC_STEP = 4.8  # Å; CA atoms are 3.8 apart, and P atoms 5.5 to 7


def with_cartoon(curves: Curves) -> Curves:
    """Flatten the pleats of strands, and add what a cartoon needs to each residue.

    The attributes are "structure", "cartoon_width", "cartoon_height", "arrow", which is 1 where
    the head of a strand begins, and "normal" across the ribbon, unless the file has it.
    """
    chains = np.split(curves.points, curves.offsets[1:-1])
    kinds = np.concatenate([_shapes(chain) for chain in chains])
    for _ in range(2):  # the second time, for strands whose only partner was dropped
        kinds = _without_lone_strands(curves.points, kinds)
    strand = kinds == "strand"  # which is never at a chain's end
    before, after = np.roll(curves.points, 1, axis=0), np.roll(curves.points, -1, axis=0)
    points = np.where(strand[:, None], (before + 2 * curves.points + after) / 4, curves.points)
    width, height = np.array([_SIZES[kind] for kind in kinds]).T
    added = {"structure": kinds, "cartoon_width": width, "cartoon_height": height}
    added["arrow"] = (strand & ~np.roll(strand, -1)).astype(float)
    added["normal"] = np.concatenate([_binormals(chain) for chain in chains])
    return curves._with(points=points, attributes=added | dict(curves.attributes))


def cartoon_width(curves: Curves) -> Floats:
    """Return the width of a cartoon that may have been resampled, with the heads of its arrows."""
    arrow, width = curves.attributes["arrow"], curves.attributes["cartoon_width"]
    narrowing = np.diff(arrow, append=arrow[-1]) < 0
    return np.where(narrowing, np.interp(arrow, [0, 1], [_SIZES["coil"][0], _ARROW]), width)


def _shapes(chain: Floats) -> Array:
    """Return "helix", "strand", "coil" or "nucleic" for each CA or P atom of a chain."""
    kinds = np.full(len(chain), "coil", "U7")
    if np.median(_spans(chain, 1)) > _NUCLEIC_STEP:
        kinds[:] = "nucleic"
    elif len(chain) >= 5:
        for kind, (lengths, slack) in _PATTERNS.items():
            fits = np.ones(len(chain) - 4, bool)  # for each five residues in a row
            for apart, length in enumerate(lengths, 2):
                fits &= _all_of(np.abs(_spans(chain, apart) - length) < slack, 5 - apart)
            least = 3 if kind == "helix" else 1  # fewer fits to a helix are a turn
            for first in np.flatnonzero(_all_of(fits, least)):
                kinds[first + 1 : first + least + 3] = kind
    return kinds


def _without_lone_strands(points: Floats, kinds: Array) -> Array:
    """Call a straight stretch a coil, unless two of its residues lie beside other such."""
    from scipy.spatial import KDTree

    straight = kinds == "strand"
    rows, runs = np.flatnonzero(straight), np.cumsum(np.diff(straight, prepend=False))
    pairs = rows[KDTree(points[rows]).query_pairs(_SHEET_GAP, output_type="ndarray")]
    beside = np.unique(pairs[runs[pairs[:, 0]] != runs[pairs[:, 1]]])
    counts = np.bincount(runs[beside], minlength=runs[-1] + 1)
    return np.where(straight & (counts[runs] < 2), "coil", kinds)


def _spans(chain: Floats, apart: int) -> Floats:
    return np.linalg.norm(chain[apart:] - chain[:-apart], axis=1)


def _all_of(flags: Bools, count: int) -> Bools:
    """Return whether each run of so many flags is all true."""
    totals = np.cumsum(np.r_[0, flags])
    return totals[count:] - totals[:-count] == count


def _binormals(chain: Floats) -> Floats:
    """Return directions that lie along a helix's axis and across a strand, or 0 for none."""
    steps = np.diff(chain, axis=0)
    return one_sided(np.pad(np.cross(steps[:-1], steps[1:]), [(1, 1), (0, 0)]))


def one_sided(directions: Floats) -> Floats:
    """Return unit directions, each turned to the side of the one before, or 0 for none.

    Along a strand they alternate, and a ribbon that followed them would flip at every residue.
    """
    known = directions.any(axis=1)
    units = directions[known] / np.linalg.norm(directions[known], axis=1, keepdims=True)
    signs = np.cumprod(np.where(np.r_[1, (units[1:] * units[:-1]).sum(axis=1)] < 0, -1, 1))
    result = np.zeros_like(directions)
    result[known] = units * signs[:, None]
    return result
