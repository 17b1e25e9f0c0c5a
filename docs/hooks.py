"""MkDocs hooks: the README is the site's first page, and the docstrings are its reference."""

import inspect
from importlib import import_module
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File

PACKAGES = ("framing", "framing.io", "framing.quaternion", "framing.view", "framing.batch")


def on_files(files: Any, config: Any) -> Any:
    readme = (Path(__file__).parent.parent / "README.md").read_text("utf-8")
    pages = {"index.md": readme.replace("](docs/", "](")}
    pages |= {f"reference/{package}.md": _reference(package) for package in PACKAGES}
    for name, text in pages.items():
        files.append(File.generated(config, name, content=text))
    return files


def _reference(package: str) -> str:
    module = import_module(package)
    members = [getattr(module, name) for name in sorted(module.__all__, key=str.lower)]
    blocks = [f"::: {m.__module__}.{m.__name__}" for m in members if not inspect.ismodule(m)]
    return "\n\n".join([f"# `{package}`", *blocks])
