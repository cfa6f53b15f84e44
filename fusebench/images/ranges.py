"""A data range gives the values of black and white, for images that do not define them."""

import math
from dataclasses import dataclass

from fusebench.core.errors import InputError, quoted
from fusebench.core.parameters import show


@dataclass(frozen=True)
class DataRange:
    """`limits` holds black and white. It is None for `auto`, which takes each image's minimum and maximum."""

    limits: tuple[float, float] | None

    def __str__(self) -> str:
        if self.limits is None:
            return "auto"
        low, high = self.limits
        return show(high) if low == 0 else f"{show(low)}:{show(high)}"


def parse_data_range(given: object) -> DataRange:
    """Read `4095`, `LOW:HIGH`, `auto`, a number or a pair of numbers."""
    if isinstance(given, DataRange):
        return given
    if hasattr(given, "tolist"):  # NumPy scalars and arrays
        given = given.tolist()
    text = ":".join(map(str, given)) if isinstance(given, tuple | list) else str(given).strip()
    if text.casefold() == "auto":
        return DataRange(None)
    try:
        low, high = (float(part) + 0.0 for part in (text if ":" in text else f"0:{text}").split(":"))
    except ValueError:
        low = high = math.nan
    if not 1e-300 < high - low < 1e300:
        raise InputError(
            f"the data range must be a highest value such as 4095, LOW:HIGH with LOW below HIGH, or auto, "
            f"not {quoted(text)}"
        )
    return DataRange((low, high))
