"""Consoles that are not UTF-8 get escapes, never a traceback."""

import json

import pytest
from processes import python


@pytest.fixture(params=["cp1252", "ascii"])
def command(request, tmp_path):
    (tmp_path / "Δ.csv").write_text("Δx,Δy,Δz\n0,0,0\n1,0,0\n2,1,0\n2,2,1\n", encoding="utf-8")

    def run(*arguments, status=0):
        console = {"PYTHONIOENCODING": request.param}
        return python("-m", "framing", *arguments, cwd=tmp_path, status=status, **console)

    return run


def test_summaries_and_errors_are_spelt_out(command):
    assert "\\u0394.csv" in command("curve", "Δ.csv").stdout
    assert json.loads(command("curve", "Δ.csv", "--json").stdout)["input"] == "Δ.csv"
    assert "\\u03a9.csv: no such file" in command("curve", "Ω.csv", status=1).stderr
    assert "Usage" in command("curve", "Δ.csv", "--method", "Ω", status=2).stderr
    assert "Usage" in command("view", "--help").stdout
