"""CI must not pass by skipping."""

import subprocess
import sys
from pathlib import Path

import pytest

SKIPS = {
    "def test(): pytest.skip('no LaTeX')": False,
    "@pytest.mark.skipif(True, reason='no LaTeX')\ndef test(): pass": False,
    "pytest.importorskip('not_installed')": False,
    "def test(public_data): pass": True,
}


@pytest.mark.parametrize("code", SKIPS)
def test_only_a_listed_reason_excuses_a_skip(code, tmp_path, monkeypatch):
    monkeypatch.delenv("FUSEBENCH_TEST_DATA", raising=False)
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[1]))
    (tmp_path / "test_it.py").write_text(f"import pytest\ndef test_other(): pass\n{code}")
    command = [sys.executable, "-m", "pytest", "-p", "tests.conftest", "--no-skips"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (result.returncode == 0) == SKIPS[code] == ("allows no skip" not in result.stdout)
