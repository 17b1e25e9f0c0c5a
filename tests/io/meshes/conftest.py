import io
import re

import numpy as np
import pytest
from PIL import Image

from framing import Material, Mesh


@pytest.fixture
def picture():
    """Make a PNG file: one colour above, another below."""

    def make(top="red", bottom="blue", kind="PNG"):
        image = Image.new("RGB", (8, 8), bottom)
        image.paste(top, (0, 0, 8, 4))
        file = io.BytesIO()
        image.save(file, kind)
        return file.getvalue()

    return make


@pytest.fixture
def random_mesh(rng, picture):
    """Make a mesh with every array filled, in which every vertex is used."""

    def units(count):
        vectors = rng.normal(size=(count, 3))
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)

    def make(count=12, real=np.float64, index=np.int64):
        order = rng.permutation(count)
        return Mesh(
            vertices=rng.normal(size=(count, 3)).astype(real),
            faces=np.column_stack([order, np.roll(order, 1), np.roll(order, 2)]).astype(index),
            normals=units(count).astype(real),
            uv=rng.uniform(-1, 3, (count, 2)).astype(real),
            tangents=np.column_stack([units(count), rng.choice([-1, 1], count)]).astype(real),
            colors=rng.integers(0, 256, (count, 4), np.uint8),
            attributes={"radius": rng.random(count).astype(real), "label": np.arange(count)},
            materials=(Material("skin", picture=picture()),),
        )

    return make


@pytest.fixture
def saved(tmp_path):
    """Put text or bytes in a file."""

    def save(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def damaged(rng):
    """Cut some bytes short, overwrite or drop a few, or put an odd word in place of one."""
    odd = [b"", *b"-1 0 nan 1e308 99999999999999999999 [] null 2.5 7".split()]

    def damage(data):
        place, words = rng.integers(len(data)), list(re.finditer(rb"[-\w.]+", data))
        word, other = words[rng.integers(len(words))], odd[rng.integers(len(odd))]
        return [
            data[:place],
            data[:place] + rng.bytes(2) + data[place + 2 :],
            data[:place] + data[place + rng.integers(1, 20) :],
            data[: word.start()] + other.ljust(len(word[0])) + data[word.end() :],
        ][rng.integers(4)]

    return damage
