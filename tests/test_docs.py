"""The manual's examples run, page by page, and its links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest

import framing
from framing.cli import _framing

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SLOW = {"batch", "gallery", "guide-retopology", "guide-simulation", "idea", "quads", "remeshing"}
SLOW |= {"clouds", "placing", "stripes", "view"}
# Shell blocks go between the Python ones, so that each sees the files of those before it.
SHELL = "import subprocess; subprocess.run(['bash', '-euo', 'pipefail', '-c', {!r}], check=True)"


def blocks(page):
    return re.findall(r"^```(python|sh)\n(.*?)^```$", page.read_text(), re.M | re.S)


def case(page):
    return pytest.param(page, id=page.name, marks=[pytest.mark.slow] * (page.stem in SLOW))


@pytest.mark.parametrize("page", [case(page) for page in PAGES if blocks(page)])
def test_examples_run(page, tmp_path):
    script = [code if kind == "python" else SHELL.format(code) for kind, code in blocks(page)]
    (tmp_path / "page.py").write_text("\n".join(script))
    shutil.copytree(ROOT / "data", tmp_path / "data")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        [sys.executable, "page.py"],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Warning" not in done.stderr


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CONTRIBUTING.md"], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_names_in_the_text_exist(page):
    for name in re.findall(r"`framing\.([\w.]+)`", page.read_text()):
        assert name == "compile" or attrgetter(name)(framing)  # that one is a logger


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_flags_in_the_text_exist(page):
    commands = (_framing.get_command(None, name) for name in _framing.list_commands(None))
    flags = {flag for c in commands for p in c.params for flag in p.opts + p.secondary_opts}
    spans = re.findall(r"`(--[^`\n]+)`", page.read_text())
    assert set(re.findall(r"--[\w-]+", " ".join(spans))) <= flags


def test_the_readme_lists_every_page():
    assert all(f"(docs/{page.name})" in PAGES[0].read_text() for page in PAGES[1:])


@pytest.mark.parametrize("name", ["trefoil", "cinquefoil", "helix", "inflection"])
def test_sample_files_are_the_named_samples(name, cli, tmp_path, validate_glb):
    file = ROOT / "data" / f"{name}.csv"
    read, made = map(framing.io.read_curves, (file, f"sample:{name}"))
    np.testing.assert_allclose(read.points, made.points, atol=1e-9)
    assert read.closed == made.closed
    assert not cli("tube", file, "-o", "tube.glb").stderr
    validate_glb(tmp_path / "tube.glb")
