"""The rules by which a multi-scale method merges its sources' detail coefficients."""

import sys
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fusebench.core.errors import InputError
from fusebench.core.parameters import Param, Value, parameters_of
from fusebench.kernels.plane import Array, Plane
from fusebench.methods.registry import method
from fusebench.ops.blending import Strongest
from fusebench.ops.lazy import each
from fusebench.ops.neighbours import over_window, votes

Bands = NDArray[Any]  # bands × height × width, real or complex

Levels = Annotated[
    int, Param("how many times the image is split into detail and a coarser image", min=1, max=12)
]


class Level(NamedTuple):
    """One scale of one source."""

    details: Bands
    approximation: Array  # height × width: the low-pass image that the details stand out from


class Decomposition(NamedTuple):
    levels: list[Level]  # The finest comes first.
    base: Array  # This is what is left below the coarsest level.


@dataclass(frozen=True, kw_only=True)
class Rule:
    """The parameters that all multi-scale methods share."""

    rule: Annotated[
        Literal["max_abs", "consistency", "burt", "signal_ratio", "contrast", "channel"],
        Param("how the details are merged"),
    ] = "max_abs"
    threshold: Annotated[float, Param("T of burt and signal_ratio", min=0, max=1)] = 0.7
    mask: Annotated[
        Literal["mean", "lowpass", "highpass"], Param("the window of burt, signal_ratio and channel")
    ] = "lowpass"
    mask_size: Annotated[int, Param("the side of the mean mask", min=1, max=99, odd=True)] = 3

    def masked(self, values: Array) -> Array:
        """Filter with the mask. lowpass: centre 1/5, others 1/10. highpass: centre 9, others −1."""
        total = over_window(np.add, values, self.mask_size)
        if self.mask == "mean":
            return total / self.mask_size**2
        return (total + values) / 10 if self.mask == "lowpass" else 10 * values - total


def merge(
    sources: Sequence[Plane], decompose: Callable[[Plane], Decomposition], rule: Rule
) -> tuple[list[Bands], Array]:
    """Merge each level's details by the rule, finest first, and average the bases."""
    decompositions, formula = each(decompose, sources), RULES[rule.rule]
    if rule.rule in BLENDS:
        a, b = decompositions
        pairs = zip(a.levels, b.levels, strict=True)
        return [formula(x.details, y.details, rule) for x, y in pairs], (a.base + b.base) / 2
    greatest = _greatest(decompositions, rule) if formula is consistency else None
    chosen: dict[int, Strongest] = defaultdict(Strongest)
    bases: Any = 0.0
    for levels, base in decompositions:
        for scale, level in enumerate(levels):
            strength = formula(level, rule)
            chosen[scale].add(level.details, votes(strength == greatest[scale], 3) if greatest else strength)
        bases += base
        del levels  # They are freed before the next source is decomposed.
    return [merged.result() for merged in chosen.values()], bases / len(sources)


def _greatest(decompositions: Sequence[Decomposition], rule: Rule) -> dict[int, Any]:
    """Find the winning strength at each scale in a first pass, since votes are counted against it."""
    greatest: dict[int, Any] = defaultdict(float)
    for levels, _ in decompositions:
        for scale, level in enumerate(levels):
            greatest[scale] = np.maximum(greatest[scale], RULES[rule.rule](level, rule))
    return greatest


def max_abs(level: Level, rule: Rule) -> Array:
    """The coefficient of larger magnitude."""
    return np.abs(level.details)


def consistency(level: Level, rule: Rule) -> Array:
    """The source with the largest |D| in a 3×3 window, the choice passed through a 3×3 majority filter.

    Li, Manjunath and Mitra 1995.
    """
    return over_window(np.maximum, np.abs(level.details), 3)


def burt(a: Bands, b: Bands, rule: Rule) -> Bands:
    """The source of more energy where the two differ, and a blend where they match.

    E_S = mask ∗ D_S², and the match is m = 2·(mask ∗ D_A·D_B) / (E_A + E_B). If m ≤ T the source of more
    energy is taken; otherwise the weaker gets the weight ½ − ½·(1 − m)/(1 − T). Two sources.
    Burt and Kolczynski 1993.
    """
    energy_a, energy_b, shared = (rule.masked((x * y.conj()).real) for x, y in ((a, a), (b, b), (a, b)))
    match = _ratio(2 * shared, energy_a + energy_b)
    lead = np.interp(match, [rule.threshold, 1], [0.5, 0])  # The stronger source's weight is ½ + lead.
    weight = 0.5 + lead * np.sign(energy_a - energy_b)
    return weight * a + (1 - weight) * b


def signal_ratio(a: Bands, b: Bands, rule: Rule) -> Bands:
    """A blend weighted by the ratio of the two sources' signal strengths.

    I_S = mask ∗ |D_S|, r = I_A / I_B and D_F = d·D_A + (1 − d)·D_B, where d runs in straight lines from 0
    at r = T through ½ at r = 1 to 1 at r = 1/T. It is not symmetric in A and B, least of all at small T.
    Ours: 0/0 is 1 and x/0 is infinite. Two sources. Li, Wang and Zhang 2005.
    """
    weight = ratio_weight(_ratio(rule.masked(np.abs(a)), rule.masked(np.abs(b))), rule.threshold)
    return b + weight * (a - b)


def contrast(level: Level, rule: Rule) -> Array:
    """The larger |D / approximation of the same level|.

    Ours: an approximation counts as at least 1e-6 in magnitude. Pu and Ni 2000.
    """
    return np.abs(level.details) / np.maximum(np.abs(level.approximation), 1e-6)


def channel(level: Level, rule: Rule) -> Array:
    """One choice for all the bands of a level.

    Ours: by mask ∗ |D|, summed over the bands. After Hong and others 2003.
    """
    return rule.masked(np.abs(level.details).sum(axis=0))


# A blend merges two sources' bands. Any other rule gives one source's strength, and the strongest is chosen.
BLENDS = ("burt", "signal_ratio")
RULES: dict[str, Callable[..., Bands]] = {
    rule.__name__: rule for rule in (max_abs, consistency, burt, signal_ratio, contrast, channel)
}


def ratio_weight(ratio: Array, threshold: float) -> Array:
    """Return the first source's weight d under `signal_ratio`. At T = 0, 1/T is the largest float."""
    upper = min(1 / threshold, sys.float_info.max) if threshold else sys.float_info.max
    return np.interp(ratio, [threshold, 1, upper], [0, 0.5, 1])


def _ratio(above: Array, below: Array) -> Array:
    """Divide so that 0/0 is 1 and x/0 is infinite."""
    with np.errstate(all="ignore"):
        ratio = above / below
    zero = below == 0
    ratio[zero] = np.where(above[zero] == 0, 1, np.inf)
    return ratio


def _check_rule(source_count: int, parameters: Mapping[str, Value]) -> None:
    rule, mask = parameters["rule"], parameters["mask"]
    if rule in BLENDS and source_count != 2:
        raise InputError(f"{rule} blends exactly two sources, not {source_count}; the other rules take more")
    if mask != "mean" and parameters["mask_size"] != 3:
        raise InputError(f"the {mask} mask is 3×3; set mask=mean to use another mask_size")


# This registers a method that collects the rule's parameters: f(sources, *, levels, **rule).
multiscale = partial(method, shared=parameters_of(Rule), check=_check_rule)
