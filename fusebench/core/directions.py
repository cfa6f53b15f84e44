"""Which of a metric's values are the better ones."""

from typing import Literal

# "zero" means nearer 0.
Direction = Literal["higher", "lower", "zero"]

ARROWS: dict[Direction, str] = {"higher": "↑", "lower": "↓", "zero": "→0"}
BETTER: dict[Direction, str] = {
    "higher": "higher is better",
    "lower": "lower is better",
    "zero": "nearer 0 is better",
}


def merit(value: float, direction: Direction) -> float:
    """Turn a value so that higher is always better."""
    return value if direction == "higher" else -value if direction == "lower" else -abs(value)
