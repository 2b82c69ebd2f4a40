import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def test_the_wheel_holds_every_module_and_all_that_ships(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        held = {name for name in wheel.namelist() if ".dist-info/" not in name}
    places = dict.fromkeys(("engine", "gateway", "halfpenny"), "")
    places |= dict.fromkeys(("config", "fix_specs"), "halfpenny/_shipped/")
    assert held == {
        f"{prefix}{path.relative_to(ROOT)}"
        for folder, prefix in places.items()
        for path in (ROOT / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert "halfpenny/_shipped/fix_specs/additions.xml" in held


@pytest.mark.parametrize(
    ("python", "compiler", "needs", "package"),
    [
        ("exit 1", "true", "Python 3.11 or later", "python3"),
        ("exit 0", "no-such-compiler", "a C++ compiler", "g++"),
        ("echo no-such-folder", "true", "Python's headers (Python.h)", "python3-dev"),
    ],
)
def test_the_installer_says_what_to_install(tmp_path, python, compiler, needs, package):
    stand_in = tmp_path / "python"
    stand_in.write_text(f"#!/bin/sh\n{python}\n")
    stand_in.chmod(0o755)
    done = subprocess.run(
        [shutil.which("sh"), ROOT / "scripts/install.sh"],
        cwd=tmp_path,
        env={"PYTHON": stand_in, "CXX": compiler},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert done.stderr.startswith(f"halfpenny needs {needs}")
    assert f"apt install {package}\n" in done.stderr
    assert not (tmp_path / ".venv").exists()
