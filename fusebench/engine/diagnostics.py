"""Gathers a run's notes and doubts, and words each once, however many images it is about."""

import sys
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace

from fusebench.core.diagnostics import Diagnostic, doubt
from fusebench.core.errors import counted, listed
from fusebench.engine.plan import PlannedResult
from fusebench.engine.scene_mismatch import better_scenes
from fusebench.experiment.spec import Experiment
from fusebench.scenes.doubts import Findings, clip_doubt
from fusebench.scenes.scene import Scene
from fusebench.scores.record import Record
from fusebench.store.database import Store, StoredResult
from fusebench.store.encoding import PARTIAL

_OTHER_PIXELS = doubt(
    "region",
    "it lacks data where the sources have some, so it is scored on fewer pixels than another method; "
    "give one --region X,Y,W,H for all",
)
_SAME_RESULT = "it is the same picture as the result of {method}; was a folder copied or given twice?"
_SAME_SOURCES = "it has the same sources as scene {scene}, so they count twice in every mean; remove one"
_NO_FINDINGS = Findings([], "", False, None)
_LOOK_LIKE_LAG = ("shifted", "flipped or turned", "a source")  # These are kinds of doubt.

Subject = tuple[str, str]  # This is an image's name, and the name of the file that holds it.


class Diagnostics:
    """Notes and doubts on images, of which those that are alike become one line."""

    def __init__(self, general: Iterable[Diagnostic]) -> None:
        self._general = list(general)
        self._notes: defaultdict[Hashable, dict[Subject, Diagnostic]] = defaultdict(dict)
        self._doubts: defaultdict[Hashable, dict[Subject, Diagnostic]] = defaultdict(dict)

    def add(
        self, whose: str, subject: Subject, found: Iterable[Diagnostic], *, is_frame: bool = False
    ) -> None:
        """`whose` is a source's role or a method. Its doubts of one kind share a line."""
        for each in found:
            if each.is_doubt:
                self._doubts[whose, each.kind][subject] = each
            elif is_frame or each.kind == PARTIAL:  # Their numbers differ, which is not worth a line each.
                self._notes[whose, each.kind][subject] = each
            else:  # How a method's images were aligned is said for each method.
                self._notes[each.kind == "alignment" and whose, each.text][subject] = each

    @property
    def notes(self) -> list[str]:
        return [
            *(each.text for each in self._general if not each.is_doubt),
            *map(_line, self._notes.values()),
        ]

    @property
    def doubts(self) -> list[str]:
        return [*(each.text for each in self._general if each.is_doubt), *map(_line, self._doubts.values())]


@dataclass
class _Inspected:
    """A result whose doubts wait for the rest of its clip. A still scene is a clip of one frame."""

    slot: PlannedResult
    scene: Scene
    found: list[Diagnostic]
    findings: Findings


class RunDiagnostics:
    """Reads a run's results scene by scene, and puts their notes and doubts into its record."""

    def __init__(self, experiment: Experiment) -> None:
        self._experiment, self._all = experiment, Diagnostics(experiment.notes)
        self._row_doubts: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
        self._unmatched: list[tuple[PlannedResult, Diagnostic | None]] = []
        self._first_scenes: dict[tuple[str | None, str], Scene] = {}  # The keys are data set and sources.
        self._waiting: list[_Inspected] = []

    def read(
        self,
        part: Experiment,
        scene: Scene,
        slots: Sequence[PlannedResult],
        stored: Sequence[StoredResult | None],
    ) -> None:
        """Take in one scene's results."""
        if not (self._waiting and scene.group and self._waiting[0].scene.group == scene.group):
            self._settle()
        is_unfair = part.input_options.region == "valid" and len({*map(_part_of, filter(None, stored))}) > 1
        repeated = self._repeated(scene, [each.findings for each in stored if each and each.findings])
        for slot, result in zip(slots, stored, strict=True):
            if result is None:
                continue
            *on_inputs, on_result = result.notes
            if any(on_inputs):
                for (item, role), notes in zip(scene.inputs_with_roles, on_inputs, strict=False):
                    self._add(slot, role, (item.name, item.file_name), notes, is_frame=bool(scene.group))
            if repeated:
                self._add(slot, "scenes", (f"scene {scene.group or scene.name}",) * 2, [repeated])
            found = [*on_result, _OTHER_PIXELS] if is_unfair and _part_of(result) else [*on_result]
            self._waiting.append(_Inspected(slot, scene, found, result.findings or _NO_FINDINGS))

    def _repeated(self, scene: Scene, findings: Sequence[Findings]) -> Diagnostic | None:
        """Doubt a scene that has the sources of an earlier one. The frames of a still clip may be equal."""
        for sources in dict.fromkeys(each.sources for each in findings if each.sources):
            first = self._first_scenes.setdefault((scene.dataset, sources), scene)
            if (name := first.group or first.name) != (scene.group or scene.name):
                return doubt("same sources", _SAME_SOURCES, scene=name)
        return None

    def _settle(self) -> None:
        """A doubt on a whole clip takes the place of what its frames seem to be one by one."""
        waiting, self._waiting = self._waiting, []
        clips: defaultdict[str | None, dict[int, bytes]] = defaultdict(dict)
        for each in waiting:
            if each.findings.sketches:
                clips[each.slot.method][each.scene.position or 0] = each.findings.sketches
        on_clips = {method: clip_doubt(sketches) for method, sketches in clips.items()}
        first_with: dict[tuple[str, str], str] = {}  # It gives the first method that has a scene's picture.
        for each in waiting:
            slot, findings, found, method = each.slot, each.findings, each.found, str(each.slot.method)
            if on_clip := on_clips.get(method):
                subject = f"{method} on {each.scene.group}"
                self._add(slot, f"method {method}", (subject, subject), [on_clip])
                found += [other for other in findings.doubts if other.kind not in _LOOK_LIKE_LAG]
            else:
                found += findings.doubts
                picture = slot.scene, findings.fingerprint
                if findings.fingerprint and (first := first_with.setdefault(picture, method)) != method:
                    found.append(doubt("same result", _SAME_RESULT, method=first))
                if findings.is_unmatched:
                    self._unmatched.append((slot, findings.unrelated))
            if found:
                self._add_to_result(slot, found, is_frame=bool(each.scene.group))

    def added_to(self, record: Record, store: Store) -> Record:
        self._settle()
        better = better_scenes([slot for slot, _ in self._unmatched], self._experiment, store)
        for (slot, unrelated), named in zip(self._unmatched, better, strict=True):
            if found := named or unrelated:
                self._add_to_result(slot, [found])
        for index, row in enumerate(record.rows if self._row_doubts else ()):
            if doubts := self._row_doubts.get((row.scene, row.method)):
                record.rows[index] = replace(row, doubts=tuple(doubts))
        return replace(record, notes=self._all.notes, doubts=self._all.doubts)

    def _add_to_result(
        self, slot: PlannedResult, found: Sequence[Diagnostic], *, is_frame: bool = False
    ) -> None:
        subject = slot.name, slot.file.file_name if slot.file else slot.name
        self._add(slot, f"method {slot.method}", subject, found, is_frame=is_frame)

    def _add(
        self,
        slot: PlannedResult,
        whose: str,
        subject: Subject,
        found: Sequence[Diagnostic],
        *,
        is_frame: bool = False,
    ) -> None:
        self._all.add(whose, subject, found, is_frame=is_frame)
        for each in found:
            if each.is_doubt:
                self._row_doubts[slot.scene, str(slot.method)].append(sys.intern(each.about(subject[0]).text))


def _part_of(result: StoredResult) -> tuple[int, int] | None:
    """Return the width and height that a fused image was scored on, if that is not the whole scene."""
    parts = (each.fields for each in result.notes[-1] if each.kind == PARTIAL)
    return next(((part["width"], part["height"]) for part in parts), None)


def _line(found: dict[Subject, Diagnostic]) -> str:
    names, texts = [name for name, _ in found], [each.text for each in found.values()]
    if len(set(texts)) > 1:
        return f"{names[0]}: {texts[0]} (likewise {listed(names[1:], most=2)})"
    files = Counter(file for _, file in found)
    if len(files) < len(found):
        names = [f"{file} ({counted(count, 'frame')})" for file, count in files.items()]
    return f"{listed(names, most=3)}: {texts[0]}"
