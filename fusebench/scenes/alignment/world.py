"""Images that say where they lie are checked against each other, and under `--align world` placed by that."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fusebench.core.diagnostics import Diagnostic, doubt, note
from fusebench.core.errors import InputError
from fusebench.images.aligning import blank, cropped, shown, with_notes
from fusebench.images.image import Image
from fusebench.images.position import (
    Matrix,
    Position,
    Size,
    corners,
    position_of,
    regridded,
    scaling,
    stretching,
)
from fusebench.images.resampling import ROUNDING, resampled
from fusebench.images.valid import Box

SAME_PLACE = 0.05  # Positions that differ by less than this part of a pixel agree.
NO_POSITION = doubt("no position", "it does not say where it lies, so --align world paired it pixel by pixel")


def position_doubts(
    image: Image, target: Image, *, frame: int = 0, tolerance: float = SAME_PLACE
) -> list[Diagnostic]:
    """Doubt an image that is taken to cover the target's area, although its file puts it elsewhere."""
    own, wanted = position_of(image.metadata), position_of(target.metadata)
    if own is None or wanted is None:
        return []
    if not own.is_comparable(wanted):
        return [doubt("projection", "{problem}", problem=_other_system(image, own, target, wanted))]
    own = replace(own, matrix=own.matrix @ stretching(target.size, image.size))
    if (distance := wanted.distance(own, target.size, frame)) < tolerance:
        return []
    text = (
        "its {header} differs from that of {name}, so its pixels are paired with places up to {distance:.3g} "
        "pixels away; give --align world, or save a result with its source's {header}"
    )
    header = "georeference" if own.is_map else "affine"
    return [doubt(header, text, header=header, name=target.name, distance=distance)]


def finest(sources: Sequence[Image]) -> Image:
    """Choose the source whose grid the scene takes: of maps the finest, and otherwise the first."""
    placed = [(image, found) for image in sources if (found := position_of(image.metadata))]
    if not placed or not placed[0][1].is_map:
        return placed[0][0] if placed else sources[0]
    comparable = [
        (image, found.pixel_size.prod()) for image, found in placed if found.is_comparable(placed[0][1])
    ]
    least = min(area for _, area in comparable)
    return next(image for image, area in comparable if area < least * (1 + ROUNDING))


def with_position(image: Image, models: Sequence[Image], *, is_source: bool = False) -> Image:
    """An image that gives no position takes that of a model of its size, from which it was probably made."""
    if position_of(image.metadata):
        return image
    model = next((model for model in models if model.size == image.size), None)
    if model is None:
        raise InputError(
            f"{image.name} does not say where it lies, and is {shown(image.size)} but {models[0].name} is "
            f"{shown(models[0].size)}; save it with its georeference or affine, or give --align auto",
            kind="size",
        )
    metadata = replace(image.metadata, georeference=model.metadata.georeference, affine=model.metadata.affine)
    return with_notes(replace(image, metadata=metadata), [NO_POSITION] * is_source)


def to_image(target: Image, image: Image) -> Matrix:
    """Return the matrix from the target's pixels to the image's. Two that give no position are alike."""
    own, wanted = position_of(image.metadata), position_of(target.metadata)
    if own is None or wanted is None:
        return np.eye(4)
    if not own.is_comparable(wanted):
        raise InputError(f"{image.name}: {_other_system(image, own, target, wanted)}", kind="projection")
    return wanted.to(own)


def covered(target: Image, images: Sequence[Image]) -> Box:
    """Return the target's pixels whose centres lie within every map. A scan keeps all of its pixels."""
    start, end = np.zeros(2), np.array(target.size, float)
    if not ((position := position_of(target.metadata)) and position.is_map):
        return Box(0, 0, *target.size[::-1])
    for image in images:
        outline = np.linalg.solve(to_image(target, image), corners(image.size))[:2]
        start = np.maximum(start, np.ceil(outline.min(axis=1) - ROUNDING))
        end = np.minimum(end, np.floor(outline.max(axis=1) + ROUNDING) + 1)
        if (end <= start).any():
            raise no_overlap(image.name, target.name)
    return Box(*map(int, (*start[::-1], *(end - start)[::-1])))


def onto(target: Image, image: Image) -> Image:
    """Bring an image onto the target's grid. Maps get a cubic spline, and scans linear interpolation."""
    matrix, (height, width) = to_image(target, image), target.size
    top, left = (int(offset) for offset in matrix[:2, 3].round())
    is_shift = np.abs((matrix - scaling(1, (top, left))) @ corners(target.size)).max() < ROUNDING
    if is_shift and 0 <= top <= image.size[0] - height and 0 <= left <= image.size[1] - width:
        if image.size == target.size:
            return image
        image = cropped(image, Box(left, top, width, height))
        return with_notes(image, [note("alignment", "--align world cut it to the overlap")])
    image = resampled([image], matrix, target.size, order=1 if target.metadata.affine else 3)
    if image.valid is not None and not image.valid.any():
        raise no_overlap(image.name, target.name)
    return image


def onto_pair_grids(images: Sequence[Image], sources: int, *, is_centred: bool) -> list[Image]:
    """Bring a scene's images onto a fine grid and a coarse one, whose pixels are blocks of the fine ones.

    The methods take a coarse pixel to lie on fine pixel `ratio // 2` of its block, as their toolbox does.
    With `is_centred` it lies in the middle. The blocks start where the coarse image needs the least shift.
    """
    fine = finest(images[:sources])
    images = [with_position(image, [fine]) for image in images]
    scales = [math.sqrt(abs(1 / np.linalg.det(to_image(fine, image)[:2, :2]))) for image in images]
    coarse = images[scales.index(max(scales[:sources]))]
    ratio = round(max(scales[:sources]))
    phase = (ratio - 1) / 2 if is_centred else ratio // 2
    box, centre = covered(fine, images), to_image(coarse, fine)[:2, 3]
    first, end = np.array([box.top, box.left]), np.array([box.top + box.height, box.left + box.width])
    start = first + (np.floor(centre - phase + 0.5 + ROUNDING).astype(int) - first) % ratio
    height, width = ((end - start) // ratio).tolist()
    if min(height, width) < 1:
        raise no_overlap(coarse.name, fine.name)
    fine_grid = _grid(fine, scaling(1, start), (height * ratio, width * ratio))
    coarse_grid = _grid(fine, scaling(ratio, start + phase), (height, width))
    grids = [coarse_grid if scale > math.sqrt(ratio) else fine_grid for scale in scales]
    placed = list(map(onto, grids, images))
    own = np.linalg.norm(to_image(coarse, fine)[:2, :2], axis=0)
    if np.abs(own / ratio - 1).max() > 0.01:
        text = "the sources' pixels have a ratio of {own:.3g}, and --align world resampled for one of {ratio}"
        placed[0] = with_notes(placed[0], [note("ratio", text, own=float(own.max()), ratio=ratio)])
    return placed


def no_overlap(name: str, other: str) -> InputError:
    text = (
        f"{name} and {other} do not overlap, by the positions in their files; check that they show one place"
    )
    return InputError(text, kind="overlap")


def _grid(image: Image, new_to_old: Matrix, size: Size) -> Image:
    return replace(blank(image, size), metadata=regridded(image.metadata, new_to_old))


def _other_system(image: Image, own: Position, target: Image, wanted: Position) -> str:
    if own.is_map != wanted.is_map:
        return f"one of it and {target.name} is a map, and the other is a scan"
    ours, theirs = (each.system if each.system.startswith("EPSG") else None for each in (own, wanted))
    system = theirs or "target.wkt"
    before = "" if theirs else f'gdalsrsinfo -o wkt "{target.name}" > target.wkt, and then '
    return (
        f"it is in {ours or 'a projection of its own'} but {target.name} is in {theirs or 'another'}, and "
        f"fusebench does not reproject; run {before}gdalwarp -t_srs {system} -r cubic "
        f'"{image.name}" warped.tif, and give that file with --align world'
    )
