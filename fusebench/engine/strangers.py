"""For results that do not look like their own sources, the scenes that they do look like."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from fusebench.core.errors import InputError
from fusebench.engine.plan import Slot
from fusebench.experiment.spec import Experiment
from fusebench.scenes.doubts import Thumbnail, better_scene, thumbnail
from fusebench.scenes.doubts.strangers import likeness
from fusebench.scenes.handling import FUSED
from fusebench.scenes.loading import SceneImages
from fusebench.store.database import Store
from fusebench.store.keys import key_of

# Each suspect is held against every scene, so there is a limit to their product.
_MOST_COMPARISONS = 200_000
_REMEMBERED = "strangers"


def better_scenes(suspects: Sequence[Slot], experiment: Experiment, store: Store) -> list[str | None]:
    """A doubt or None for each. Finding out reads every scene again, so the answer is kept in the store."""
    if not suspects or len(experiment.scenes) < 2 or experiment.handling.keeps_bands:
        return [None] * len(suspects)
    key = key_of([(slot.scene, slot.key) for slot in suspects], [scene.name for scene in experiment.scenes])
    remembered = json.loads(store.recall(_REMEMBERED) or "{}")
    if key not in remembered:
        remembered = {key: _search(suspects, experiment)}
        store.remember(_REMEMBERED, json.dumps(remembered))
    return remembered[key]


def _search(suspects: Sequence[Slot], experiment: Experiment) -> list[str | None]:
    methods = len({slot.method for slot in suspects})
    each = max(2, min(_MOST_COMPARISONS // len(experiment.scenes), 2000) // methods)
    results = dict(_thumbnails(suspects, experiment, each))
    own: dict[int, Thumbnail] = {}
    best: dict[int, tuple[float, str, Thumbnail]] = {}
    for name, sources in _scenes(experiment):
        for index, result in results.items():
            if suspects[index].scene == name:
                own[index] = sources
            elif (fit := likeness(result, sources)) > best.get(index, (-1,))[0]:
                best[index] = fit, name, sources
    return [
        better_scene(results[i], own[i], {best[i][1]: best[i][2]}) if i in own and i in best else None
        for i in range(len(suspects))
    ]


def _thumbnails(
    suspects: Iterable[Slot], experiment: Experiment, each: int
) -> Iterator[tuple[int, Thumbnail]]:
    taken: Counter[str | None] = Counter()
    for index, slot in enumerate(suspects):
        if slot.file and taken[slot.method] < each:
            taken[slot.method] += 1
            with suppress(InputError):
                yield index, thumbnail([slot.file.load(experiment.handling.reading(FUSED))])


def _scenes(experiment: Experiment) -> Iterator[tuple[str, Thumbnail]]:
    whole = replace(experiment.handling, region=None)
    for scene in experiment.scenes:
        with suppress(InputError):
            images = SceneImages(replace(scene, reference=None) if scene.images else scene, whole, keep=False)
            yield scene.name, thumbnail(images)
