"""`framing compile` leaves nothing for later jobs to compile."""

import ast
import json
from pathlib import Path

import pytest
from processes import python

import framing

PACKAGE = Path(framing.__file__).parent
SCRIPT = """
import json
from framing._core.kernels._jit import _kernels
from framing.jobs.compile._run import run_compile
run_compile(lambda *_: None)
used = [k for k in _kernels if k.is_compiled and k.dispatcher.signatures]
print(json.dumps([f"{k.__module__}.{k.__name__}" for k in used]))
"""


def declared():
    for path in PACKAGE.rglob("*.py"):
        module = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if any("kernel" in ast.unparse(d) for d in getattr(node, "decorator_list", ())):
                yield f"{module}.{node.name}"


def formulas():
    """How many more kernels `elementwise` makes, which have no declaration of their own."""
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in PACKAGE.rglob("*.py"))
    calls = (node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Call))
    return sum(ast.unparse(call.func) == "elementwise" for call in calls)


@pytest.mark.slow
def test_every_kernel_is_compiled_and_later_jobs_compile_nothing(tmp_path):
    kernels = set(declared())
    missed = kernels - set(json.loads(python("-c", SCRIPT).stdout))
    assert len(kernels) > 100
    assert not missed, "call these from framing/jobs/compile/_rehearsals.py"

    def command(*arguments):
        return python("-m", "framing", *arguments, cwd=tmp_path, FRAMING_COMPILE="always")

    again = json.loads(command("compile", "--json").stdout)
    assert (again["kernels"], again["compiled_now"]) == (len(kernels) + formulas(), 0)
    for arguments in (
        "tube sample:cinquefoil -o a.glb --profile star --twist 90 --color-by curvature",
        "curve sample:helix -o a.npz --pack --method frenet",
        "surface sample:cap -o a.vtp --symmetry 2",
    ):
        assert "compiling" not in command(*arguments.split()).stderr


def test_compiling_with_nowhere_to_keep_the_code_is_an_error(tmp_path):
    (tmp_path / "file").touch()
    done = python("-m", "framing", "compile", status=1, NUMBA_CACHE_DIR=tmp_path / "file" / "a")
    assert "set NUMBA_CACHE_DIR to a folder that can be written" in done.stderr
