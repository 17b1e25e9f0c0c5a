"""A fresh Python process, which compiles as a user's would."""

import os
import subprocess
import sys


def python(*arguments, cwd=None, status=0, **variables):
    environment = {k: v for k, v in os.environ.items() if k != "FRAMING_COMPILE"}
    environment |= {name: str(value) for name, value in variables.items()}
    command = [sys.executable, "-B", *map(str, arguments)]
    done = subprocess.run(
        command, cwd=cwd, env=environment, capture_output=True, text=True, errors="replace"
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done
