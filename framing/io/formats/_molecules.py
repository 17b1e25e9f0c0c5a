"""Backbones from PDB and mmCIF files, through gemmi: CA atoms of proteins, P of nucleic acids."""

import math
import re
from collections.abc import Iterator
from types import ModuleType
from typing import Any

import numpy as np

from framing._core._checks import import_extra
from framing.curves._assemble import assemble, counted
from framing.curves._curves import Curves
from framing.errors import InputError
from framing.io._request import Request, listed, stacked
from framing.io.streams._source import parsing

_LONGEST_STEP = {"CA": 4.3, "P": 8.5}  # Å, between neighbours; a longer one is a break
_COORDINATE = re.compile(r" *[-+]?\d*\.?\d+ *")

Row = tuple[float, ...]  # x, y, z, residue number, B factor


def read(request: Request) -> Curves:
    gemmi = import_extra("gemmi", "molecules", "reading molecules")
    with parsing(request.name, "structure"):
        structure = _structure(gemmi, request)
        models = _models(request, structure)
        pieces, names, breaks = [], [], 0
        for model in models:
            for chain in sorted(model, key=lambda chain: chain.name):
                runs = [run for run in _runs(chain) if len(run) > 1]
                breaks += max(len(runs) - 1, 0)
                pieces += runs
                label = f"{model.num}/{chain.name}" if len(models) > 1 else chain.name
                names += [label] * len(runs)
    if not pieces:
        raise InputError("no backbone: no two CA atoms within 4.3 Å, or P atoms within 8.5 Å")
    request.note("backbone: CA atoms of proteins and P atoms of nucleic acids, in Å")
    if breaks:
        request.note(f"split chains at {counted(breaks, 'break')}")
    rows, offsets = stacked(pieces, 5)
    attributes = {"residue": rows[:, 3].astype(np.int64), "b_factor": rows[:, 4]}
    return assemble(request.notes, rows[:, :3], offsets, attributes=attributes, names=names)


def _structure(gemmi: ModuleType, request: Request) -> Any:
    text = request.text()
    if "cif" in request.suffix:
        structure = gemmi.make_structure_from_block(gemmi.cif.read_string(text)[0])
    else:
        _check_atoms(text)
        structure = gemmi.read_pdb_string(text, max_line_length=72)  # old files number their lines
    structure.merge_chain_parts()
    structure.remove_alternative_conformations()
    return structure


def _check_atoms(text: str) -> None:
    """gemmi reads a coordinate that is not a number as zero."""
    for number, line in enumerate(text.split("\n"), 1):
        is_atom = line.startswith(("ATOM", "HETATM"))
        if is_atom and not all(_COORDINATE.fullmatch(line[k : k + 8]) for k in (30, 38, 46)):
            raise InputError(f"line {number}: columns 31 to 54 must be x, y, z: {line[30:54]!r}")


def _models(request: Request, structure: Any) -> list[Any]:
    models = list(structure)
    if request.model is None:
        if len(models) > 1:
            request.note(f"the first of {len(models)} models; --model picks another, or all")
        return models[:1]
    chosen = [model for model in models if str(request.model) in (str(model.num), "all")]
    if not chosen:
        choices = listed(model.num for model in models)
        raise InputError(f"no model {request.model}; --model takes all or one of {choices}")
    return chosen


def _runs(chain: Any) -> Iterator[list[Row]]:
    """Yield the stretches of a chain's backbone that have no break."""
    run: list[Row] = []
    kind = ""
    for residue in chain:
        atom = _backbone_atom(residue)
        if atom is None:
            continue
        row = (*atom.pos.tolist(), residue.seqid.num or 0, round(atom.b_iso, 3))
        if run and (atom.name != kind or math.dist(row[:3], run[-1][:3]) > _LONGEST_STEP[kind]):
            yield run
            run = []
        run.append(row)
        kind = atom.name
    yield run


def _backbone_atom(residue: Any) -> Any:
    """Modified residues count by their atoms, so calcium ions and phosphates do not."""
    atoms = {atom.name.replace("*", "'"): atom for atom in residue}
    standard = residue.het_flag != "H" and residue.name not in ("CA", "CAL", "PO4")
    if "CA" in atoms and (standard or "N" in atoms or residue.name == "MSE"):
        return atoms["CA"]
    return atoms.get("P") if standard or "C4'" in atoms else None
