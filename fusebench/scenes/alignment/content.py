"""An image's content shows whether it was cut, padded or resized. This is what `--align auto` goes by."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.core.diagnostics import Diagnostic, doubt, note
from fusebench.core.errors import InputError
from fusebench.images.aligning import Align, has_same_shape, shown
from fusebench.images.image import Image
from fusebench.images.position import Matrix, Size, corners, scaling, stretching
from fusebench.scenes.doubts.sampling import directions, pixels_at, scattered_points

_STEPS = (1, 2, 4, 8, 16)  # Edges are measured over so many pixels, as soft images have no fine ones.
_GLANCE, _POINTS = 384, (2048, 16384)  # More points are taken only where fewer leave it open.
_SIGNIFICANT, _BETTER = 4.5, 3.0  # These are standard errors above chance, and above each rival.
_ALIKE = 1.2  # Fits that differ by fewer pixels than this are not rivals.
# A result shares at least so much of its sources' edges. One camera's fixed noise gives any two scenes less.
SHARED_BY_A_RESULT = 0.08

_WORDS: dict[Align, str] = {
    "crop": "cut or padded at the right and the bottom",
    "center": "cut or padded on all sides",
    "resize": "resized",
}


@dataclass(frozen=True, eq=False)
class Fit:
    """One way in which an image may lie on a target. The matrix takes its pixels to the target's."""

    how: Align
    matrix: Matrix

    def is_like(self, other: "Fit", size: Size) -> bool:
        return bool(
            np.abs(np.linalg.solve(self.matrix, other.matrix) @ corners(size) - corners(size)).max() < _ALIKE
        )


def fit_of(how: Align | None, size: Size, target: Size, ratio: int = 1, *, rounds_up: bool = False) -> Fit:
    """`ratio` is the number of the target's pixels along one of the image's, if it was not resized."""
    if how == "resize":
        return Fit(how, stretching(size, target))
    spare = np.subtract(target, np.multiply(size, ratio))
    margin = np.sign(spare) * ((np.abs(spare) + rounds_up) // 2) if how == "center" else 0
    return Fit(how or "crop", scaling(ratio, margin + (ratio - 1) / 2))


def choose_fit(
    image: Image, targets: Sequence[Image], ratio: int = 1, *, is_source: bool = False
) -> tuple[Fit, Diagnostic]:
    """Return the fit that the content shows and a note that names it, or refuse the image.

    Two sources may share few edges, so for them the same shape at another scale is evidence enough.
    """
    fit = clear_fit(image, targets, ratio, least=0 if is_source else SHARED_BY_A_RESULT)
    if fit is None and is_source and has_same_shape(image.size, targets[0].size):
        text = "--align auto chose resize, as it has another source's shape; its content does not tell"
        return fit_of("resize", image.size, targets[0].size), note("alignment", text)
    if fit is None:
        raise InputError(
            f"{image.name} is {shown(image.size)} but {targets[0].name} is {shown(targets[0].size)}, and "
            "--align auto cannot tell from their content how they line up; check that they show one scene, "
            "and then give --align crop, center or resize",
            kind="alignment",
        )
    if not is_source and ratio == 1 and is_off_centre(image, targets, fit):
        raise InputError(
            f"{image.name} is {shown(image.size)} but {targets[0].name} is {shown(targets[0].size)}, and "
            "--align auto cannot tell how they line up, as it seems to be cut or padded unevenly; "
            "save it at its sources' size, or cut them in the same way",
            kind="alignment",
        )
    return fit, note("alignment", "--align auto chose {how}, as it was " + _WORDS[fit.how], how=fit.how)


def choice_doubts(how: Align, image: Image, targets: Sequence[Image], ratio: int = 1) -> list[Diagnostic]:
    """Doubt the user's choice if another fits clearly, or if it cuts what looks like a scaled copy."""
    fits = {each: fit_of(each, image.size, targets[0].size, ratio) for each in _WORDS}
    if min(image.size) >= 8:  # A glance settles it for most right choices.
        glance = dict(zip(fits, _agreements(image, targets[:2], [*fits.values()], 1, _GLANCE), strict=True))
        if _z_score(glance[how]) > _SIGNIFICANT and glance[how].sum() >= max(map(np.sum, glance.values())):
            return []
    chosen, best = fits[how], clear_fit(image, targets, ratio)
    if best is None and ratio == 1 and has_same_shape(image.size, targets[0].size):
        best = fits["resize"]
    if best is None or best.is_like(chosen, image.size):
        return []
    text = (
        f"it seems to be {_WORDS[best.how]}, " + "so --align {how} misplaces it; give --align {best} or auto"
    )
    return [doubt("alignment", text, how=how, best=best.how)]


def clear_fit(image: Image, targets: Sequence[Image], ratio: int = 1, *, least: float = 0) -> Fit | None:
    """Find the fit under which the image's edges lie on the targets' clearly better than under any other.

    Their mean agreement, which is 1 for equal pictures, must also reach `least`.
    """
    sizes = image.size, targets[0].size, ratio
    fits = [fit_of(how, *sizes) for how in ("crop", "center", "resize")]
    fits.append(fit_of("center", *sizes, rounds_up=True))  # Libraries split an odd margin in both ways.
    for count in _POINTS:
        for step in _STEPS:
            if min(image.size) < 8 * step:
                break
            agreements = _agreements(image, targets, fits, step, count)
            best = int(agreements.sum(axis=1).argmax())
            if agreements[best].mean() < least * len(targets):
                continue
            rivals = agreements[[not fit.is_like(fits[best], image.size) for fit in fits]]
            if any(_z_score(agreements[best] - rival) < _BETTER for rival in rivals):
                continue
            # Unrelated pictures may both have a horizon, say, but then a small shift does no harm.
            shifts = (scaling(1, (4 * step, -4 * step)), scaling(1, (-4 * step, 4 * step)))
            nearby = [replace(fits[best], matrix=fits[best].matrix @ shift) for shift in shifts]
            chance = _agreements(image, targets, nearby, step, count).mean(axis=0)
            if _z_score(agreements[best] - chance) > _SIGNIFICANT:
                return fits[best]
    return None


def is_off_centre(image: Image, targets: Sequence[Image], fit: Fit) -> bool:
    """Say whether another cut fits clearly better: one next to the fit, or one at a side or a corner."""
    spare = np.subtract(targets[0].size, image.size)
    middle = spare // 2 if fit.how == "resize" else fit.matrix[:2, 3]
    near = [middle + step * np.array(way) for step in (1, 2) for way in product((-1, 0, 1), repeat=2)]
    sides = list(product(*((0, each // 2, each) for each in spare)))
    offsets = np.unique(np.clip([*near, *sides], np.minimum(spare, 0), np.maximum(spare, 0)), axis=0)
    fits = [fit, *(Fit("crop", scaling(1, offset)) for offset in offsets)]
    own, *others = _agreements(image, targets, fits, 2, _POINTS[0])
    return any(_z_score(other - own) > _SIGNIFICANT for other in others)


def _agreements(image: Image, targets: Sequence[Image], fits: Sequence[Fit], step: int, count: int) -> Any:
    """For each fit and scattered point, measure how well the direction of the image's edge matches."""
    area = image.size[0] - step, image.size[1] - step
    independent = math.prod(area) // (2 * step * step)
    margin = min(area) // 16  # Unrelated pictures may have the same frame around them.
    points = np.array(np.divmod(scattered_points(area, min(count, independent), margin), area[1]))
    squares = points[:, None] + step * np.array([[0, 0, 1, 1], [0, 1, 0, 1]])[..., None]
    own, agreements = _edges(image, squares), []
    for fit in fits:
        scale, offset = fit.matrix.diagonal()[:2, None, None], fit.matrix[:2, 3, None, None]
        there = np.floor(scale * squares + offset + 0.5).astype(np.intp)
        agreements.append(sum((own * _edges(target, there)).sum(axis=0) for target in targets))
    return np.array(agreements)


def _edges(image: Image, squares: NDArray[np.intp]) -> NDArray[Any]:
    """Return the edge direction in each square of four points, less the mean. Outside the image it is 0."""
    limits = np.array(image.size)[:, None, None]
    inside = ((squares >= 0) & (squares < limits)).all(axis=(0, 1))
    field = np.zeros((2, squares.shape[-1]), np.float32)
    if inside.any():
        rows, columns = squares[..., inside]
        pixels = np.atleast_3d(pixels_at(image.data, rows * image.size[1] + columns))
        grey = pixels @ np.full(pixels.shape[2], 1 / pixels.shape[2], np.float32)
        if image.in_own_units:
            grey *= 255 / (np.ptp(np.percentile(grey, [1, 99])) or 1)
        found = directions(grey[3] - grey[0], grey[2] - grey[1])
        field[:, inside] = found - found.mean(axis=1, keepdims=True) * np.abs(found).any(axis=0)
    return field


def _z_score(values: NDArray[Any]) -> float:
    return float(values.sum() / math.sqrt(values @ values + 1e-3))
