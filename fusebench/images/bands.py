"""Which of a file's samples make the picture."""

from typing import Literal

from fusebench.core.errors import InputError, quoted

Bands = tuple[int, ...] | Literal["all"]


def parse_bands(given: object) -> Bands:
    """Read `4`, `3,2,1`, `all`, a number or a list of numbers."""
    if hasattr(given, "tolist"):  # NumPy scalars and arrays
        given = given.tolist()
    text = ",".join(map(str, given)) if isinstance(given, tuple | list) else str(given).strip()
    if text.casefold() == "all":
        return "all"
    try:
        bands = tuple(map(int, text.split(",")))
    except ValueError:
        bands = ()
    if len(bands) not in (1, 3) or min(bands) < 1:
        raise InputError(
            f"the bands must be one number or three, counted from 1 (4, or 3,2,1), or all, not {quoted(text)}"
        )
    return bands


def show_bands(bands: Bands) -> str:
    return bands if isinstance(bands, str) else ",".join(map(str, bands))
