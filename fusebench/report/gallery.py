"""A gallery has each scene's pictures: those in the run's folder, and the originals that it refers to."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from fusebench.core.diagnostics import Diagnostic, note
from fusebench.core.errors import InputError, counted, listed
from fusebench.report.annotations import MIN_CONFIDENCE, Annotation
from fusebench.report.pictures import Picture
from fusebench.report.run_files import RunFiles
from fusebench.report.runs import Folders
from fusebench.report.source_names import names_of_sources, source_captions
from fusebench.scores.record import Original, Pictures, Record, Variant
from fusebench.store.originals import check_original

_MOVED, _CHANGED = "moved since the run", "changed since the run"


@dataclass(frozen=True, kw_only=True)
class PictureOptions:
    """These options say how `report` and `figure` show a run's pictures."""

    source_names: Sequence[str] = ()
    colour_from: int | None = None
    annotations: bool = False  # If it is set, labels and predictions are drawn.
    min_confidence: float = MIN_CONFIDENCE


Gallery = dict[str, list[Picture]]

AS_SAVED = PictureOptions()


def find_pictures(record: Record, folders: Folders, options: PictureOptions = AS_SAVED) -> Gallery:
    """Return for each scene its sources, any reference, any labels, and a result for each method."""
    finder = _Finder(record, RunFiles(folders), options)
    # Only what has rows counts, as the rest of an unfinished run may hold an earlier run's pictures.
    # For each scene, this says whether each method failed.
    reached: dict[str, dict[str, bool]] = {scene: {} for scene in record.scenes}
    for row in record.rows:
        if (failed := reached.get(row.scene)) is not None:
            failed[row.method] = failed.get(row.method) or row.failed
    for scene, saved in record.pictures.items():
        if record.finished and scene in reached:  # Pooled metrics have no row for a single scene.
            reached[scene] = dict.fromkeys(saved.predictions, False) | reached[scene]
    in_sets = {
        (record.datasets.get(row.scene, row.scene), row.method) for row in record.rows if record.datasets
    }
    sets = record.dataset_names or [""]
    names = {each: names_of_sources(record, each, options.source_names) for each in sets}
    own = {each: [m for m in record.methods if not each or (each, m.label) in in_sets] for each in sets}
    return {
        scene: finder.scene(
            scene, names[record.datasets.get(scene, "")], own[record.datasets.get(scene, "")], failed
        )
        for scene, failed in reached.items()
    }


@dataclass(frozen=True)
class _Finder:
    record: Record
    files: RunFiles
    options: PictureOptions

    def scene(
        self, scene: str, names: list[str], methods: list[Variant], failed: dict[str, bool]
    ) -> list[Picture]:
        saved = self.record.pictures.get(scene, Pictures())
        classes = self.record.classes.get(self.record.datasets.get(scene, ""), [])
        captions = source_captions(names, len(saved.sources))
        sources = [self._picture(*each) for each in zip(captions, saved.sources, strict=True) if failed]
        pictures = list(sources)
        if saved.reference and failed:
            pictures.append(replace(self._picture("Reference", saved.reference), role="reference"))
        if pictures and saved.labels and self.options.annotations:
            labels = replace(pictures[-1], caption="Labels", role="labels")
            pictures.append(self._annotated(labels, saved.labels, classes))
        for method in methods:
            label, predictions = method.label, saved.predictions.get(method.label)
            if method.is_source and int(method.parameters["number"]) <= len(sources):
                # A source that was scored as a row gets its predictions too.
                index = int(method.parameters["number"]) - 1
                pictures[index] = self._annotated(sources[index], predictions, classes)
            elif label in failed and label in saved.fused:
                result = replace(
                    self._picture(label, saved.fused[label]),
                    role="result",
                    map=self._picture(label, saved.maps[label]) if label in saved.maps else None,
                    colour_source=self._colour_source(sources),
                )
                pictures.append(self._annotated(result, predictions, classes))
            elif not method.is_unfused:
                fault = "not computed" if label not in failed else "failed" if failed[label] else "not saved"
                pictures.append(Picture(caption=label, role="result", fault=fault))
        return pictures

    def _picture(self, caption: str, path: str) -> Picture:
        if original := self.record.originals.get(path):
            return Picture(caption=caption, path=path, origin=original, fault=_fault_of(original))
        file, fault, size = self.files.find_png(path)
        return Picture(caption=caption, path=path, origin=file, saved_size=size, fault=fault)

    def _annotated(self, picture: Picture, path: str | None, classes: list[str]) -> Picture:
        if picture.fault or not (path and self.options.annotations):
            return picture
        file, fault = self.files.find(path)
        if fault:  # A picture without its boxes would look like one in which nothing was found.
            return replace(picture, path=path, origin=file, fault=fault)
        floor = None if picture.role == "labels" else self.options.min_confidence
        return replace(picture, annotation=Annotation(path, file, classes, floor))

    def _colour_source(self, sources: list[Picture]) -> Picture | None:
        if not (sources and (number := self.options.colour_from)):
            return None
        if number > len(sources):
            raise InputError(f"--colour-from {number}: a scene has only {counted(len(sources), 'source')}")
        return None if sources[number - 1].fault else sources[number - 1]


def each_picture(gallery: Gallery) -> Iterator[Picture]:
    """Yield every picture, and the maps beside them."""
    for pictures in gallery.values():
        yield from pictures
        yield from (picture.map for picture in pictures if picture.map)


def damage_notes(gallery: Gallery) -> list[Diagnostic]:
    """Return a note for each kind of fault among the pictures that the run saved, or referred to."""
    paths: dict[str, dict[str, None]] = {}
    for picture in each_picture(gallery):
        if picture.path and picture.fault:
            paths.setdefault(picture.fault, {})[picture.place] = None
    return [
        note(
            "picture_left_out",
            "{count} left out as {fault}: {names}"
            + ("; put the originals back, or run again" if fault in (_MOVED, _CHANGED) else ""),
            count=counted(len(names), "picture"),
            fault=fault,
            names=listed(names, most=4),
        )
        for fault, names in paths.items()
    ]


def _fault_of(original: Original) -> str:
    try:
        check_original(original)
    except InputError:
        return _CHANGED if os.access(original.path, os.R_OK) else _MOVED
    return ""
