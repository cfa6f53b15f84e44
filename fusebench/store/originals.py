"""Under `--pictures reference`, the user's files that stand in for a run's pictures."""

import os
from pathlib import Path

from fusebench.core.errors import InputError
from fusebench.experiment.options import Options
from fusebench.images.image import Image
from fusebench.scenes.input_options import InputOptions
from fusebench.scenes.inputs import Input
from fusebench.scores.record import Original

_BEAR_ON_READING = ("data_range", "bands", "nodata", "orientation")


def original_of(item: Input, reading: dict[str, str]) -> Original | None:
    """Return None for an input that is no file, could not be read, or is read in a way of its own."""
    if not (isinstance(item.source, Path) and item.digest) or item.overrides:
        return None
    return Original(os.path.abspath(item.source), item.digest, item.array, item.frame, reading)  # noqa: PTH100


def reading_of(input_options: InputOptions, role: str) -> dict[str, str]:
    """Return the options that a file is read with. There are none if it is read as any viewer would."""
    options = {
        name: value for name, value in input_options.signature_fields.items() if name in _BEAR_ON_READING
    }
    return options and options | {"role": role}


def check_original(original: Original) -> Input:
    """Return the file, and refuse one that has moved or changed since the run."""
    item = Input(Path(original.path), original.path, array=original.array, frame=original.frame).with_digest()
    if item.digest != original.digest:
        fate = "has changed" if item.digest else "has moved, or cannot be read"
        raise InputError(f"{original.path} {fate} since the run; put it back, or run again")
    return item


def load_original(original: Original) -> Image:
    options = dict(original.reading)
    role = options.pop("role", "")
    return check_original(original).load(Options(**options).input_options().reading(role))  # type: ignore[arg-type]
