"""Ways to degrade a fused image, each in three steps. Images are on 0..1, and a clip is an array of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.ndimage import gaussian_filter, shift

from fusebench.kernels.plane import Array, Plane
from fusebench.methods.degradations import gaussian_noise, salt_pepper, speckle
from fusebench.methods.gradients import contrast_pi

SEED = 0


@dataclass(frozen=True)
class Distortion:
    name: str
    parameter: str
    steps: tuple[float, ...]  # They run from mild to strong.
    apply: Callable[[Array, float], Array]


def distortions(sources: Sequence[Array]) -> list[Distortion]:
    """The noises' steps include Wang and Ye's 0.01, and the reversal's their half."""
    return [
        _noise(salt_pepper, "density", (0.002, 0.01, 0.05)),
        _noise(speckle, "variance", (0.0025, 0.01, 0.04)),
        _noise(gaussian_noise, "variance", (0.0004, 0.0025, 0.01)),
        Distortion("blur", "sigma", (1, 2, 4), blurred),
        Distortion("low_contrast", "lost", (0.25, 0.5, 0.75), flattened),
        Distortion("reversed", "fraction", (0.1, 0.25, 0.5), with_reversed_gradients),
        Distortion("shift", "pixels", (1, 2, 4), shifted),
        *(
            Distortion(f"source_{number}", "share", (0.5, 0.75, 1), partial(faded_into, source))
            for number, source in enumerate(sources, 1)
        ),
    ]


def clip_distortions(length: int) -> list[Distortion]:
    """The last step of freezing shows the first frame throughout."""
    return [
        Distortion("flicker", "gain", (0.01, 0.03, 0.1), flickering),
        Distortion("jitter", "pixels", (0.25, 0.5, 1), jittering),
        Distortion("lag", "frames", (1, 2, 4), lagging),
        Distortion("freezing", "frames", (*(held for held in (2, 4) if held < length), length), freezing),
    ]


def blurred(image: Array, sigma: float) -> Array:
    return gaussian_filter(image, sigma, axes=(0, 1))


def flattened(image: Array, lost: float) -> Array:
    """Draw each channel towards its mean."""
    return image + lost * (image.mean(axis=(0, 1)) - image)


def with_reversed_gradients(image: Array, fraction: float) -> Array:
    """This is Wang and Ye's Contrast-π of the image with itself. All channels get the same patches."""
    channels = [
        contrast_pi([Plane(255 * channel)] * 2, np.random.default_rng(SEED), window=1, fraction=fraction)
        for channel in np.moveaxis(np.atleast_3d(image), -1, 0)
    ]
    return np.stack(channels, axis=-1).reshape(image.shape) / 255


def shifted(image: Array, pixels: float) -> Array:
    """Shift down and to the right, repeating the first row and column."""
    rows, columns = (np.maximum(np.arange(side) - int(pixels), 0) for side in image.shape[:2])
    return image[rows][:, columns]


def faded_into(source: Array, image: Array, share: float) -> Array:
    """A share of 1 is the source alone. Where either has colour, so has the blend."""
    blend = share * np.atleast_3d(source) + (1 - share) * np.atleast_3d(image)
    return blend if blend.shape[2] == 3 else blend[..., 0]


def flickering(clip: Array, gain: float) -> Array:
    """Make the frames brighter and darker in turn."""
    return np.array([frame * (1 + gain * (-1) ** time) for time, frame in enumerate(clip)])


def jittering(clip: Array, pixels: float) -> Array:
    """Move each frame this far, in a random direction."""
    angles = np.random.default_rng(SEED).uniform(0, 2 * np.pi, len(clip))
    steps = pixels * np.stack([np.sin(angles), np.cos(angles), 0 * angles], axis=1)
    return np.array(
        [shift(x, step[: x.ndim], order=1, mode="nearest") for x, step in zip(clip, steps, strict=True)]
    )


def lagging(clip: Array, frames: float) -> Array:
    return clip[np.maximum(np.arange(len(clip)) - int(frames), 0)]


def freezing(clip: Array, frames: float) -> Array:
    """Show each frame for as long as this many, and drop those in between."""
    return clip[np.arange(len(clip)) // int(frames) * int(frames)]


def _noise(degrade: Callable[..., Array], parameter: str, steps: tuple[float, ...]) -> Distortion:
    def apply(image: Array, amount: float) -> Array:
        # Every step draws the same numbers, so that it differs from the last in strength alone.
        return degrade(image, np.random.default_rng(SEED), **{parameter: amount})

    return Distortion(degrade.__name__, parameter, steps, apply)
