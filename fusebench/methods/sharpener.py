"""The former entry point of pansharpening."""

from typing import Any

from fusebench.methods.fuser import Fuser


def sharpen(pair: Any, choice: Any, rng: Any) -> tuple[Any, float]:
    return Fuser(pair).fuse(choice, rng)
