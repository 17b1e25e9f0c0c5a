import numpy as np
import pytest

from framing import InputError
from framing.io import read_keyframes, read_profile


def keyframes(tmp_path, text):
    (tmp_path / "keys.csv").write_text(text, encoding="utf-8")
    return read_keyframes(tmp_path / "keys.csv")


@pytest.mark.parametrize(
    "text",
    [
        "Roll by distance\n\nDistance (mm);Roll [°];Remarks\n1.250,5;−22,5;door, left\n;;\n",
        "# roll in degrees, distance along the path\ndistance,roll\n1250.5,-22.5 # door\n",
        '```csv\n,distance,roll\n0,"1,250.5",-22.5\n```\n',
        "% distance roll\n1.2505e3 -22.5\n",
        f"distance\troll (rad)\n1250.5\t{-np.pi / 8}\ndistance\troll (rad)\n",
    ],
)
def test_keyframe_tables_as_people_save_them(tmp_path, text):
    (key,) = keyframes(tmp_path, text)
    assert (key.index, key.distance, key.roll) == (None, 1250.5, pytest.approx(-np.pi / 8))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("index,roll (turns)\n0,1\n", "line 2: the header gives roll in 'turns'"),
        ("index,roll,curv\n0,1,\n5,1,2\n", "line 1: column 'curv' is unknown"),
    ],
)
def test_what_would_be_misread_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        keyframes(tmp_path, text)


@pytest.mark.parametrize(
    ("row", "message"),
    [(",-1", "line 2"), ("NaN,-1", "line 2"), ("-1,-1\n", "a lone point")],
)
def test_a_profile_loses_no_corner(tmp_path, row, message):
    (tmp_path / "p.csv").write_text(f"x,y\n{row}\n1,-1\n1,1\n0,2\n-1,1\n")
    with pytest.raises(InputError, match=f"p.csv: .*{message}"):
        read_profile(tmp_path / "p.csv")
