"""The row that all scoring produces and all analysis consumes."""

from dataclasses import dataclass
from typing import Literal

# Which values are better. "zero" means nearer 0.
Direction = Literal["higher", "lower", "zero"]

ARROWS: dict[Direction, str] = {"higher": "↑", "lower": "↓", "zero": "→0"}
BETTER: dict[Direction, str] = {
    "higher": "higher is better",
    "lower": "lower is better",
    "zero": "nearer 0 is better",
}

FAILED = "failed: "


@dataclass(frozen=True, slots=True)
class Score:
    """One metric's value for one result. `value` is None when undefined or failed; `note` says why."""

    scene: str
    method: str
    metric: str
    value: float | None
    signature: str
    note: str = ""

    @property
    def failed(self) -> bool:
        return self.value is None and self.note.startswith(FAILED)


def merit(value: float, direction: Direction) -> float:
    """Turn a value so that higher is always better."""
    return {"higher": value, "lower": -value, "zero": -abs(value)}[direction]
