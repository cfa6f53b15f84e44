"""This module keeps compiled loops on disk, in one folder for each version of all that decides their code.

Numba itself watches only the file that defines a function, and never removes anything.
"""

import hashlib
import os
import platform
import shutil
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

from fusebench.core.version import VERSION

UNUSED_SECONDS = 30 * 24 * 3600  # A folder that nobody has used for this long is removed.

_PACKAGE = Path(__file__).parents[1]
_ANCHOR_TIME = 1e9
_PATTERN = "fusebench-*-numba-*"


def root() -> Path:
    """Return the folder that a CI job should keep."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen).absolute()
    usual = {"win32": "~/AppData/Local", "darwin": "~/Library/Caches"}.get(sys.platform, "~/.cache")
    return Path(os.path.expanduser(os.environ.get("XDG_CACHE_HOME") or usual), "fusebench").absolute()  # noqa: PTH111


@cache
def name() -> str:
    """Name the cache after our version and source code, Numba's and Python's versions, and the processor."""
    from importlib import metadata

    try:
        numba = metadata.version("numba")
    except metadata.PackageNotFoundError:
        numba = "absent"
    files = [
        file for part in ("kernels", "ops", "metrics") for file in sorted((_PACKAGE / part).glob("*.py"))
    ]
    code = digest(sys.version_info[:2], *(hashlib.sha256(file.read_bytes()).digest() for file in files))
    return f"fusebench-{VERSION}-{code}-numba-{numba}-{platform.machine()}-{digest(_processor())}"


def holds(loop: str) -> bool:
    """Tell, without loading Numba, whether a loop of this name can be loaded."""
    try:
        # Numba does not read from a folder to which it cannot write.
        folders = [folder for folder in root().glob(f"{name()}*") if os.access(folder, os.W_OK)]
        return any(any(folder.glob(f"**/*.{loop}-*.nbc")) for folder in folders)
    except OSError:
        return False


def anchor() -> Path:
    """Return the file that compiled loops claim to come from, so that Numba stores them in our folder.

    The file never changes, so the cache outlives a new installation of the same version.
    """
    file = root() / name() / "loops.py"
    file.parent.mkdir(parents=True, exist_ok=True)
    if not file.exists():
        file.touch()
    if file.stat().st_mtime != _ANCHOR_TIME:
        os.utime(file, (_ANCHOR_TIME, _ANCHOR_TIME))
    return file


def remove_unused() -> None:
    """Mark this version's folders as used, and remove the others once they have long been idle."""
    with suppress(OSError):
        for folder in root().glob(_PATTERN):
            if folder.name.startswith(name()):
                os.utime(folder)
            elif time.time() - folder.stat().st_mtime > UNUSED_SECONDS:
                shutil.rmtree(folder, ignore_errors=True)


def discard(loop: str) -> None:
    """Remove the files of one loop."""
    for folder in root().glob(f"{name()}*"):
        for file in folder.glob(f"**/*.{loop}-*"):
            file.unlink(missing_ok=True)


def digest(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:10]


def _processor() -> list[str]:
    """Describe the processor's model and instruction sets, as Numba will see them."""
    facts = {platform.machine(), *(os.environ.get(f"NUMBA_CPU_{key}", "") for key in ("NAME", "FEATURES"))}
    try:
        lines = Path("/proc/cpuinfo").read_text("utf-8", "replace").splitlines()
    except OSError:
        return sorted({*facts, platform.processor()})
    return sorted({*facts, *(x for x in lines if x.startswith(("model", "flags", "Features", "CPU part")))})
