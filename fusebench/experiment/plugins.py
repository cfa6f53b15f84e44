"""This module loads the user's plug-ins from packages and files, and tells their functions from ours."""

import hashlib
import inspect
import logging
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from fusebench.core.errors import InputError, cause_of

GROUP = "fusebench.plugins"


def is_plugin(function: Callable[..., Any]) -> bool:
    return hasattr(function, "plugged_in")


@cache
def code_digest(function: Callable[..., Any]) -> str | None:
    """Hash a plug-in's source, so that editing it outdates its stored values. Our own code has revisions."""
    if not is_plugin(function):
        return None
    own = inspect.unwrap(function)
    try:
        code = Path(inspect.getfile(own)).read_bytes()
    except (OSError, TypeError):  # It was typed at a prompt.
        import cloudpickle

        code = cloudpickle.dumps(own)
    return hashlib.sha256(code).hexdigest()


@cache
def load_installed() -> None:
    """Import the plug-ins that installed packages declare as entry points."""
    from importlib.metadata import entry_points

    for entry in sorted(entry_points(group=GROUP), key=lambda entry: entry.name):
        try:
            entry.load()
        except (Exception, SystemExit) as error:
            logging.getLogger("fusebench").warning(
                "the plug-in %s (%s) is broken and was skipped: %s", entry.name, entry.value, cause_of(error)
            )


def load_file(path: Path) -> None:
    """Run a Python file for the metrics and methods that it registers."""
    import runpy

    if not path.is_file():
        raise InputError(f"{path}: no such file; --plugin takes a Python file")
    sys.path.append(str(path.resolve().parent))  # It may import the modules beside it.
    try:
        runpy.run_path(str(path.resolve()), run_name=f"fusebench_plugin_{path.stem}")
    except (Exception, SystemExit) as error:
        raise InputError(f"the plug-in {path} is broken: {cause_of(error)}") from None
