"""Fusion in the dual-tree complex wavelet transform."""

from collections.abc import Sequence
from typing import Any

from fusebench.kernels.plane import Array, Plane, feature
from fusebench.methods.rules import Decomposition, Level, Levels, Rule, merge, multiscale
from fusebench.ops.dual_tree import join, split


@multiscale(
    "dtcwt", citation="Lewis, O'Callaghan, Nikolov, Bull and Canagarajah 2007, Information Fusion 8(2)"
)
def dtcwt(sources: Sequence[Plane], *, levels: Levels = 4, **rule: Any) -> Array:
    """The dual-tree complex wavelet transform, which is nearly shift-invariant.

    Each level has six oriented complex bands, which the rule compares by magnitude. The coarsest low-pass
    images are averaged. The filters are LeGall's 5/3 at the first level and Kingsbury's 6-tap Q-shift after.
    `rule=consistency` comes nearest to the results of Liu and others' 2020 survey.
    """
    details, fused = merge(sources, lambda source: _complex_bands(source, levels), Rule(**rule))
    shapes = [sources[0].shape, *((2 * bands.shape[1], 2 * bands.shape[2]) for bands in details)]
    for level in reversed(range(levels)):
        fused = join(fused, details[level], shapes[level], first=level == 0)
    return fused


@feature
def _complex_bands(source: Plane, levels: int) -> Decomposition:
    found, low = [], source.pixels
    for level in range(levels):
        low, bands = split(low, first=level == 0)
        trees_mean = (low[::2, ::2] + low[::2, 1::2] + low[1::2, ::2] + low[1::2, 1::2]) / 4
        found.append(Level(bands, trees_mean))
    return Decomposition(found, low)
