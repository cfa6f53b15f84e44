"""Finding the settings with which a network gives a result that its authors saved."""

import io
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, get_args, get_type_hints

import numpy as np

from fusebench.core.errors import InputError
from fusebench.core.parameters import Value
from fusebench.networks.network import Network
from fusebench.networks.settings import NetworkSettings
from fusebench.networks.steps import Pixels, luma, to_image, to_tensors, unscaled_output

PADS = (1, 2, 4, 8, 16, 32, 64, 128)

# Rounding the sources' luma, or another decoder, can cause a mean error of up to this many grey levels.
ALLOWED = 1.0
# A match must also be this near beside the result's own contrast, or any two flat pictures would match.
_SHARE_OF_CONTRAST = 0.25
_MOST_PERMUTED = 4  # More sources than this are tried only forwards and backwards.
_REFINED = 3  # So many of the best ways to feed the network are tried with every padding.

Saving = Callable[[Pixels], Pixels]


@dataclass(frozen=True)
class Attempt:
    """These are some settings and their errors, in grey levels."""

    settings: NetworkSettings
    mean: float
    largest: float
    equal: float  # This share of the values is the same.
    allowed: float

    @property
    def matches(self) -> bool:
        return self.mean <= self.allowed

    @property
    def is_exact(self) -> bool:
        """Another processor's arithmetic moves a few pixels by one level, and a wrong rounding moves half."""
        return self.matches and self.largest <= 1 and self.equal >= 0.9

    @property
    def changes(self) -> dict[str, Value]:
        """Return the settings that are not the defaults."""
        values = ((field, getattr(self.settings, field.name)) for field in fields(self.settings))
        return {field.name: value for field, value in values if value != field.default}


def search(
    network: Network,
    sources: Sequence[Pixels],
    result: Pixels,
    saving: Saving | None,
    progress: Callable[[int, int], None],
) -> list[Attempt]:
    """Return all attempts, the best first. `saving` does to ours what a lossy format did to the result."""
    size, errors = (result.shape[0], result.shape[1]), []
    # Of the paddings that give one size, the least stands for all.
    pads = sorted({NetworkSettings(pad=pad).padded(size): pad for pad in reversed(PADS)}.values())
    feeds = list(_ways_to_feed(network, len(sources)))
    attempts: dict[NetworkSettings, list[Attempt]] = {}

    def works(settings: NetworkSettings) -> bool:
        if settings not in attempts:
            try:
                attempts[settings] = _attempts(network, settings, sources, result, saving)
            except InputError as error:
                attempts[settings] = []
                errors.append(error)
            progress(len(attempts), max(len(attempts), len(feeds) + _REFINED * (len(pads) - 1)))
        return bool(attempts[settings])

    def ranked() -> list[Attempt]:
        found = itertools.chain(*attempts.values())
        return sorted(found, key=lambda each: (each.mean, len(each.changes), each.settings.pad))

    for feed in feeds:
        # Paddings with which the network fails are not tried again.
        first = next((index for index, pad in enumerate(pads) if works(replace(feed, pad=pad))), 0)
        pads = pads[first:]
    best = dict.fromkeys((e.settings.order, e.settings.channels, e.settings.scale) for e in ranked())
    for (order, channels, scale), pad in itertools.product(list(best)[:_REFINED], pads):
        works(NetworkSettings(order=order, channels=channels, scale=scale, pad=pad))
    if not (found := ranked()):
        raise errors[0]
    return found


def jpeg_like(file: bytes) -> Saving | None:
    """Return a function that compresses as this file was, if it is a JPEG file."""
    from PIL import Image, JpegImagePlugin

    if not file.startswith(b"\xff\xd8"):
        return None
    with Image.open(io.BytesIO(file)) as theirs:
        tables, sampling = getattr(theirs, "quantization", None), JpegImagePlugin.get_sampling(theirs)

    def saved(image: Pixels) -> Pixels:
        stream = io.BytesIO()
        Image.fromarray(image.astype(np.uint8)).save(stream, "JPEG", qtables=tables, subsampling=sampling)
        with Image.open(stream) as ours:
            return np.asarray(ours, np.float32)

    return saved


def _ways_to_feed(network: Network, count: int) -> Iterator[NetworkSettings]:
    numbers = tuple(map(float, range(1, count + 1)))
    orders = itertools.permutations(numbers) if count <= _MOST_PERMUTED else (numbers, numbers[::-1])
    fitting, errors = [], []
    for channels in _choices("channels"):
        try:
            NetworkSettings(channels=channels).check(count)
            network.check(NetworkSettings(channels=channels).depths(count))
            fitting.append(channels)
        except InputError as error:
            errors.append(error)
    if not fitting:
        raise errors[0]
    for order, channels, scale in itertools.product(orders, fitting, _choices("scale")):
        yield NetworkSettings(order=None if order == numbers else order, channels=channels, scale=scale)


def _attempts(
    network: Network, feed: NetworkSettings, sources: Sequence[Pixels], result: Pixels, saving: Saving | None
) -> list[Attempt]:
    """Run the network once, and try each way from its outputs to an image."""
    outputs, found, errors = network.run(to_tensors(sources, feed)), [], []
    for name in (None, *list(outputs)[1:]):
        try:
            output = unscaled_output(outputs, sources[0].shape[:2], replace(feed, output_name=name))
        except InputError as error:
            errors.append(error)
            continue
        coloured = [number for number, source in enumerate(sources, 1) if source.ndim == 3]
        grey = "grey" if output.ndim == 3 and coloured else None
        colours: list[Any] = [None, *coloured] if result.ndim == 3 else [grey]
        for way, colour, rounding in itertools.product(_choices("output"), colours, _choices("rounding")):
            settings = replace(feed, output_name=name, output=way, colour_from=colour, rounding=rounding)
            found.append(
                _compared(settings, np.floor(to_image(output, sources, settings) + 0.5), result, saving)
            )
    if not found:
        raise errors[0]
    return found


def _compared(settings: NetworkSettings, ours: Pixels, result: Pixels, saving: Saving | None) -> Attempt:
    saved = saving(ours) if saving else ours
    # Pictures that differ a little may differ by as much as the compression's own loss once they are saved.
    allowed = max(ALLOWED, float(np.abs(saved - ours).mean())) if saving else ALLOWED
    allowed = min(allowed, _SHARE_OF_CONTRAST * float(luma(result[::4, ::4]).std()))
    error = np.abs(np.atleast_3d(saved) - np.atleast_3d(result))
    return Attempt(settings, float(error.mean()), float(error.max()), float(np.mean(error < 0.5)), allowed)


def _choices(setting: str) -> tuple[Any, ...]:
    return get_args(get_type_hints(NetworkSettings)[setting])
