"""The options of detection and segmentation, which commands and the experiment file share."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self


@dataclass(frozen=True, kw_only=True)
class TaskOptions:
    """The options as the user gave them. Each field is a flag and a key of the experiment file."""

    labels: str | None = None
    predictions: Sequence[str] = ()
    predictor: str | None = None
    classes: str | Sequence[str] | None = None
    predicted_classes: str | Sequence[str] | None = None
    merge: Sequence[str] = ()
    convention: str | None = None
    min_confidence: float | None = None
    image_size: str | None = None

    @classmethod
    def taken_from(cls, flags: dict[str, Any]) -> Self:
        """Take the options out of a command's flags, which keep the rest."""
        return cls(**{field.name: flags.pop(field.name) for field in fields(cls) if field.name in flags})
