"""The steps from the sources to a network's inputs, and from its output to the fused image.

Images are H×W or H×W×3 on the 0..255 scale. All arithmetic is in float32, as in the networks' own scripts.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.core.errors import InputError, counted, listed, quoted
from fusebench.core.strips import strips
from fusebench.images.image import BT601_LUMA
from fusebench.networks.network import Tensor
from fusebench.networks.settings import NetworkSettings

Pixels = NDArray[Any]

_LUMA = np.array(BT601_LUMA, np.float32)

# A network sees (pixel − offset) / unit. These are the offset and the unit, for all channels or for each.
_SCALES = {
    "unit": ([0], [255]),
    "signed": ([127.5], [127.5]),
    "byte": ([0], [1]),
    "imagenet": (255 * np.array([0.485, 0.456, 0.406]), 255 * np.array([0.229, 0.224, 0.225])),
    "stretch": ([0], [255]),
}


def to_tensors(sources: Sequence[Pixels], settings: NetworkSettings) -> list[Tensor]:
    """Order the sources, choose their channels, scale them, and mirror them at the bottom and right."""
    ordered = [sources[int(number) - 1] for number in settings.order] if settings.order else sources
    tensors = []
    for source, depth in zip(ordered, settings.depths(len(sources)), strict=True):
        image = np.atleast_3d(source if depth == 3 else luma(source))
        planes = np.moveaxis(np.broadcast_to(image, (*image.shape[:2], depth)), 2, 0).astype(np.float32, "C")
        offset, unit = _offset_and_unit(settings.scale, depth)
        if settings.scale == "stretch":
            offset, unit = planes.min(), np.ptp(planes) + np.float32(1e-5)
        planes -= offset
        planes /= unit
        margins = [(0, 0), *((0, -side % settings.pad) for side in planes.shape[1:])]
        tensors.append((np.pad(planes, margins, "symmetric") if settings.pad > 1 else planes)[None])
    return tensors


def unscaled_output(outputs: Mapping[str, Any], size: tuple[int, int], settings: NetworkSettings) -> Pixels:
    """Choose the output, crop it to the sources' size and undo the scale. It is not yet clipped."""
    name = _output_named(list(outputs), settings.output_name)
    output, (height, width) = np.asarray(outputs[name]), settings.padded(size)
    if output.shape[-2:] != (height, width) or output.shape[:-2] not in [(), (1,), (3,), (1, 1), (1, 3)]:
        raise InputError(
            f"the output {quoted(name)} has the shape {output.shape}, not (1, 1 or 3, {height}, {width}); "
            + _remedy_for(output.shape, list(outputs)),
            kind="network output",
        )
    planes = output.reshape(-1, height, width)[:, : size[0], : size[1]].astype(np.float32, copy=False)
    if bad := np.count_nonzero(~np.isfinite(planes)):
        raise InputError(
            f"the network gave {counted(int(bad), 'NaN or infinite value')}; check that it was trained "
            f"with scale={settings.scale}, and that its weights are finite and in float32",
            kind="network NaN",
        )
    offset, unit = _offset_and_unit(settings.scale, len(planes))
    planes = planes * unit + offset
    return planes[0] if len(planes) == 1 else np.moveaxis(planes, 0, 2)


def to_image(output: Pixels, sources: Sequence[Pixels], settings: NetworkSettings) -> Pixels:
    """Clip or stretch the output, give it colour, and truncate it. Rounding is left to whoever saves it."""
    if settings.output == "stretch" and (span := np.ptp(output)):  # A constant output stays as it is.
        output = (output - output.min()) / span * 255
    image = output.clip(0, 255)
    if isinstance(settings.colour_from, int):
        source, image = sources[settings.colour_from - 1], luma(image)
        if source.ndim == 3:
            # This equals swapping Y in YCbCr.
            image = (image - luma(source)).repeat(3).reshape(source.shape)
            image += source
            image.clip(0, 255, out=image)
    if settings.rounding == "truncate":
        np.floor(image, out=image)
    is_grey = settings.colour_from == "grey" or all(source.ndim == 2 for source in sources)
    return luma(image) if is_grey else image


def luma(image: Pixels) -> Pixels:
    """Return the unrounded luma of a colour image, or a grey image itself."""
    if image.ndim == 2:
        return image
    return np.concatenate([image[rows].astype(np.float32) @ _LUMA for rows in strips(*image.shape[:2])])


def _offset_and_unit(scale: str, depth: int) -> tuple[Any, Any]:
    """A single channel gets the mean of the three channels' values."""
    values = np.array(_SCALES[scale], np.float32)[..., None, None]
    offset, unit = values if depth == 3 else values.mean(axis=1)
    return offset, unit


def _remedy_for(shape: tuple[int, ...], names: list[str]) -> str:
    if len(names) > 1:
        return f"set output_name to the fused image among its outputs ({listed(names)}), or try pad=16"
    if len(shape) == 4 and shape[1] in (1, 3):
        return "if it has strides, try pad=8, 16 or 32; if it crops or enlarges, undo that in the model"
    return "make the model return the fused image, with its channels first"


def _output_named(names: list[str], wanted: str | None) -> str:
    by_number = {str(number): name for number, name in enumerate(names, 1)}
    if wanted in names:
        return wanted
    if (wanted or "1") in by_number:
        return by_number[wanted or "1"]
    choice = listed(f"{number} ({name})" for number, name in by_number.items())
    raise InputError(f"the network has no output {quoted(wanted)}; its outputs are {choice}")
