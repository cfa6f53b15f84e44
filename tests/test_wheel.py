"""The wheel holds all that a user needs, and works away from the checkout."""

import os
import subprocess
import sys
from pathlib import Path

from tests.study import process

ROOT = Path(__file__).parents[1]


def test_the_installed_wheel_runs_the_demo_and_reports_on_it(tmp_path):
    site = tmp_path / "site"
    pip = [sys.executable, "-m", "pip", "install", "--no-index", "--no-build-isolation", "--no-deps"]
    subprocess.run([*pip, "--no-compile", "--target", site, ROOT], check=True, capture_output=True)
    wanted = [path for path in (ROOT / "fusebench").rglob("*.*") if "__pycache__" not in path.parts]
    assert [path for path in wanted if not (site / path.relative_to(ROOT)).exists()] == []
    assert all((site / "fusebench/configs" / path.name).exists() for path in (ROOT / "configs").iterdir())

    away = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    where = subprocess.check_output(
        [sys.executable, "-c", "import fusebench; print(fusebench.__file__)"], **away
    )
    assert where.decode().startswith(str(site))
    assert process("run", "demo", "--out", "out", **away).returncode == 0
    assert process("report", "out", **away).returncode == 0
    assert (tmp_path / "out/report.html").exists()
