import subprocess
import sys

import pytest

from fusebench.core.errors import InputError
from fusebench.store.folder import STORE, RunFolder

OPEN = (
    "import pathlib, sys; from fusebench.store.folder import RunFolder; RunFolder(pathlib.Path(sys.argv[1]))"
)


def test_the_lock_holds_whatever_else_the_process_does(tmp_path):
    with RunFolder(tmp_path):
        with pytest.raises(InputError, match="in use"):
            RunFolder(tmp_path)
        (tmp_path / STORE).read_bytes()  # closing any handle drops a process's POSIX locks on a file
        other = subprocess.run([sys.executable, "-c", OPEN, tmp_path], capture_output=True, text=True)
        assert "in use by another fusebench run" in other.stderr
    with RunFolder(tmp_path):
        pass
