"""Scoring arrays on the 0..255 scale, as the engine does."""

import numpy as np

from fusebench.core.parameters import split_call
from fusebench.images.image import Image
from fusebench.images.reading import load
from fusebench.metrics.choice import choose
from fusebench.metrics.scorer import Scorer, relate


def image(values):
    """Whole levels are kept as uint8, like those that are read from a file."""
    values = np.asarray(values, dtype=np.float64)
    return Image(values.astype(np.uint8) if np.array_equal(values, values.round()) else values)


def outcomes(call, sources, results, reference=None):
    """One metric's outcome for each result of a scene."""
    [choice] = choose(*split_call(call))
    scorer = Scorer([image(source) for source in sources], None if reference is None else image(reference))
    found = [next(scorer.score(image(result), [choice])) for result in results]
    if all(outcome.vector is not None for outcome in found):
        return relate(choice, [outcome.vector for outcome in found])
    return found


def value(call, sources, fused, reference=None):
    [outcome] = outcomes(call, sources, [fused], reference)
    assert outcome.value is not None, outcome.note
    return outcome.value


def reason(call, sources, fused, reference=None):
    """Why the metric is undefined."""
    [outcome] = outcomes(call, sources, [fused], reference)
    assert outcome.value is None
    assert not outcome.failed, outcome.note
    return outcome.note


def case(folder, name, roles=("a", "b", "f")):
    """The images of one of the bundled cases."""
    return [load(folder / "cases" / f"{name}_{role}.png").data for role in roles]


def noise(seed, *shape):
    """Floats, so that no two neighbours are equal."""
    return np.random.default_rng(seed).uniform(0, 255, shape)
