"""Gathers a run's notes and doubts, and words each once, however many images it is about."""

import re
import sys
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from fusebench.core.doubts import doubt, kind_of, text_of
from fusebench.core.errors import counted, listed
from fusebench.engine.plan import Slot
from fusebench.engine.strangers import better_scenes
from fusebench.engine.work import SCORED_ON
from fusebench.experiment.spec import Experiment
from fusebench.scenes.inputs import file_of
from fusebench.scenes.scene import Scene
from fusebench.scores.record import Record
from fusebench.store.database import Store, Stored

_OTHER_PIXELS = doubt(
    "region",
    "it lacks data where the sources have some, so it is scored on fewer pixels than another method; "
    "give one --region X,Y,W,H for all",
)
_NUMBER = re.compile(r"-?[0-9][0-9.,e+-]*")


class Notes:
    """What is said of images, gathered by what makes it alike."""

    def __init__(self, general: Sequence[str]) -> None:
        self._general = general
        self._notes: defaultdict[str, dict[str, str]] = defaultdict(dict)  # the images' names -> the words
        self._doubts: defaultdict[tuple[str, str], dict[str, str]] = defaultdict(dict)

    def add(self, whose: str, name: str, notes: Sequence[str], *, is_frame: bool = False) -> None:
        """`whose` is a source's role or a method. Its doubts of one kind are one line."""
        for note in notes:
            if kind := kind_of(note):
                self._doubts[whose, kind][name] = text_of(note)
            else:  # frames differ in their counts and extremes, which is not worth a line each
                self._notes[whose + _NUMBER.sub("", note) if is_frame else note][name] = note

    @property
    def notes(self) -> list[str]:
        return [*(note for note in self._general if not kind_of(note)), *map(_line, self._notes.values())]

    @property
    def doubts(self) -> list[str]:
        return [
            *(text_of(note) for note in self._general if kind_of(note)),
            *map(_line, self._doubts.values()),
        ]


class Notebook:
    """Reads a run's results scene by scene, and puts what is to be said into its record."""

    def __init__(self, experiment: Experiment) -> None:
        self._experiment, self._said = experiment, Notes(experiment.notes)
        self._on_results: defaultdict[tuple[str, str], list[str]] = defaultdict(list)  # by scene and method
        self._strangers: list[tuple[Slot, str]] = []

    def read(self, scene: Scene, slots: Sequence[Slot], stored: Sequence[Stored | None]) -> None:
        """Take in one scene's results."""
        seen: dict[str, str] = {}  # a picture's fingerprint -> the first method that has it
        is_unfair = (
            self._experiment.handling.region == "valid" and len({*map(_part_of, filter(None, stored))}) > 1
        )
        for slot, result in zip(slots, stored, strict=True):
            if result is None:
                continue
            method, (*on_inputs, on_result) = str(slot.method), result.notes
            if any(on_inputs):
                for (item, role), notes in zip(scene.cast, on_inputs, strict=False):
                    self._add(slot, role, item.name, notes, is_frame=bool(scene.group))
            if is_unfair and _part_of(result):
                on_result = [*on_result, _OTHER_PIXELS]
            if found := result.inspection:
                on_result = [*on_result, *found.doubts]
                if found.fingerprint and (twin := seen.setdefault(found.fingerprint, method)) != method:
                    text = (
                        f"it is the same picture as the result of {twin}; was a folder copied or given twice?"
                    )
                    on_result.append(doubt("same result", text))
                if found.stranger is not None:
                    self._strangers.append((slot, found.stranger))
            if on_result:
                self._add(slot, f"method {method}", slot.name, on_result, is_frame=bool(scene.group))

    def added_to(self, record: Record, store: Store) -> Record:
        better = better_scenes([slot for slot, _ in self._strangers], self._experiment, store)
        for (slot, otherwise), named in zip(self._strangers, better, strict=True):
            if note := named or otherwise:
                self._add(slot, f"method {slot.method}", slot.name, [note])
        for index, row in enumerate(record.rows if self._on_results else ()):
            if doubts := self._on_results.get((row.scene, row.method)):
                record.rows[index] = replace(row, note="; ".join(filter(None, [row.note, *doubts])))
        return replace(record, notes=self._said.notes, doubts=self._said.doubts)

    def _add(
        self, slot: Slot, whose: str, name: str, notes: Sequence[str], *, is_frame: bool = False
    ) -> None:
        self._said.add(whose, name, notes, is_frame=is_frame)
        for note in filter(kind_of, notes):
            self._on_results[slot.scene, str(slot.method)].append(
                sys.intern(f"doubt: {name}: {text_of(note)}")
            )


def _part_of(result: Stored) -> str | None:
    return next((note for note in result.notes[-1] if note.startswith(SCORED_ON)), None)


def _line(said: dict[str, str]) -> str:
    (first, text), *others = said.items()
    if all(other == text for _, other in others):
        files = Counter(file_of(name) for name in said)
        if len(files) < len(said):
            said = {f"{file} ({counted(count, 'frame')})": text for file, count in files.items()}
        return f"{listed(said, most=3)}: {text}"
    return f"{first}: {text} (likewise {listed((name for name, _ in others), most=2)})"
