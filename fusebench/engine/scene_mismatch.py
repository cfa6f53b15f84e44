"""Finds the scenes that results look like, when they do not look like their own sources."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from fusebench.core.caching import key_of
from fusebench.core.diagnostics import Diagnostic
from fusebench.core.errors import InputError
from fusebench.engine.plan import PlannedResult
from fusebench.experiment.spec import Experiment
from fusebench.scenes.doubts import Likeness, Suspect, better_scene
from fusebench.scenes.input_options import FUSED
from fusebench.scenes.loading import SceneImages
from fusebench.store.database import Store
from fusebench.store.encoding import as_text, read_diagnostic

# Each suspect is held against every scene, so there is a limit to their product.
_MOST_COMPARISONS = 200_000
_MOST_SEARCHES = 3000  # So many of them also seek the result as a part of the scene.
_REVISION = 2  # A new number here has the search made again.
_STATE = "strangers"  # Released stores keep the answer under this name.


def better_scenes(
    suspects: Sequence[PlannedResult], experiment: Experiment, store: Store
) -> list[Diagnostic | None]:
    """Return a doubt or None for each. The search reads every scene again, so the store keeps its answer."""
    if not suspects or len(experiment.scenes) < 2:
        return [None] * len(suspects)
    scenes = [scene.name for scene in experiment.scenes]
    key = key_of([(slot.scene, slot.key) for slot in suspects], scenes, _REVISION)
    answers = json.loads(store.state(_STATE) or "{}")
    if key in answers:
        return [answer and read_diagnostic(answer) for answer in answers[key]]
    doubts: list[Diagnostic | None] = []
    for part in experiment.parts:  # The suspects are in the order of the data sets.
        names = {scene.name for scene in part.scenes}
        own = [slot for slot in suspects if slot.scene in names]
        doubts += _search(own, part) if own and not part.input_options.keeps_bands else [None] * len(own)
    store.set_state(_STATE, as_text({key: doubts}))
    return doubts


def _search(suspects: Sequence[PlannedResult], experiment: Experiment) -> list[Diagnostic | None]:
    methods = len({slot.method for slot in suspects})
    each = max(2, min(_MOST_COMPARISONS // len(experiment.scenes), 2000) // methods)
    results = dict(_suspects(suspects, experiment, each))
    own: dict[int, float] = {}
    best: dict[int, tuple[float, str]] = {}
    for name, likeness in _scenes(experiment):
        for index, result in results.items():
            if suspects[index].scene == name:
                own[index] = likeness.of(result)
            elif (fit := likeness.of(result)) > best.get(index, (-1,))[0]:
                best[index] = fit, name
    return [
        better_scene(own[i], {best[i][1]: best[i][0]}) if i in own and i in best else None
        for i in range(len(suspects))
    ]


def _suspects(
    slots: Iterable[PlannedResult], experiment: Experiment, each: int
) -> Iterator[tuple[int, Suspect]]:
    taken: Counter[str | None] = Counter()
    for index, slot in enumerate(slots):
        if slot.file and taken[slot.method] < each:
            as_part = taken.total() * len(experiment.scenes) < _MOST_SEARCHES
            taken[slot.method] += 1
            with suppress(InputError):
                yield index, Suspect(slot.file.load(experiment.input_options.reading(FUSED)), as_part=as_part)


def _scenes(experiment: Experiment) -> Iterator[tuple[str, Likeness]]:
    whole = replace(experiment.input_options, region=None)
    for scene in experiment.scenes:
        with suppress(InputError):
            images = SceneImages(replace(scene, reference=None) if scene.images else scene, whole, keep=False)
            yield scene.name, Likeness(images)
