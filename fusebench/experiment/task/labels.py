"""Reads a data set's labels and its methods' saved predictions, and brings them into the same classes."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from fusebench.core.diagnostics import Diagnostic, doubt, note
from fusebench.core.errors import InputError, counted, listed
from fusebench.core.names import Spellings, bare, natural_key
from fusebench.experiment.task.data import Annotation
from fusebench.experiment.task.options import TaskOptions
from fusebench.experiment.task.places import Place, find_places, pair_names
from fusebench.tasks import masks
from fusebench.tasks.box_files import BoxFiles, read_coco_labels, read_coco_results, read_voc, read_yolo
from fusebench.tasks.boxes import CLASS, NO_BOXES, OTHER, Boxes, renumbered
from fusebench.tasks.classes import (
    COCO80,
    COCO91,
    KNOWN_LISTS,
    ClassList,
    ClassMap,
    GivenClasses,
    class_list,
)
from fusebench.tasks.doubts import box_doubts, check_units, mask_doubts, outside_doubt, sample
from fusebench.tasks.masks import MaskCoding, MaskFile

_MASKS_INSPECTED = 12  # Before the run, so many of each method's masks are decoded.


class Labels:
    """A data set's labels by the names that their files give, with the classes that are scored."""

    def __init__(self, options: TaskOptions, base: Path, predictor_classes: GivenClasses | None) -> None:
        self.notes: list[Diagnostic] = []
        self._taken_as_empty: Sequence[str] = ()
        self.place, *others = find_places(str(options.labels), base).values()
        if others:
            raise InputError("--labels takes one folder or file, since all methods share it")
        self.kind, self.where = self.place.kind, str(self.place.path)
        self._files = _read_labels(self.place)
        self.listed = self._own_list(options.classes, base)
        given = options.predicted_classes or predictor_classes
        self.predicted = None if given is None else class_list(given, self.kind, base)
        if self.listed is None and self.predicted and not self._files.names:
            raise InputError("classes are matched by name, so the labels' need names too; give --classes")
        self.names = self._files.names or (self.listed.names if self.listed else self._numbers_as_names())
        scored = self.listed.names if self.listed else self.names
        others_known = [
            *self._files.names.values(),
            *(self.predicted.names.values() if self.predicted else ()),
        ]
        self.map = ClassMap.of(scored.values(), options.merge, others_known)
        self.scenes: dict[str, Annotation] = dict(self._masks() if self.kind == "masks" else self._boxes())

    def _own_list(self, given: GivenClasses | None, base: Path) -> ClassList | None:
        folders = [] if self._files.names else [self.place.path, self.place.path.absolute().parent]
        file = _classes_file(*folders)
        if given is not None:
            own = class_list(given, self.kind, base)
            self.notes += _order_doubt(file, own, self.kind, "--classes")
            return own
        if file:
            self.notes.append(note("classes", "took the classes from {file}", file=str(file)))
            return class_list(str(file), self.kind)
        if self.kind == "masks":
            raise InputError(
                "mIoU depends on the list of classes; give --classes their names in order, a file of them, "
                f"or one of {listed(KNOWN_LISTS['masks'])}"
            )
        return None

    def _numbers_as_names(self) -> dict[int, str]:
        return {int(number): str(int(number)) for number in np.unique(self._files.rows[:, CLASS])}

    def _masks(self) -> dict[str, MaskFile]:
        assert self.listed is not None
        if len(self.map.classes) > masks.MOST_CLASSES:
            raise InputError(f"masks may have {masks.MOST_CLASSES} classes at most; join some by --merge")
        coding = self.coding(self.listed)
        return {name: MaskFile.of(path, coding) for name, path in self.place.files.items()}

    def _boxes(self) -> dict[str, Boxes]:
        counts, positions = (
            Counter(self._files.rows[:, CLASS].astype(int).tolist()),
            self.map.positions(self.names),
        )
        if unknown := sorted(counts.keys() - positions.keys()):
            raise InputError(
                f"{self.where} has labels with the class numbers {listed(map(str, unknown))}, which its list "
                f"of classes lacks ({listed((f'{n} {name}' for n, name in self.names.items()), most=6)})"
            )
        dropped = [f"{self.names[n]} ({count:,})" for n, count in counts.items() if positions[n] == OTHER]
        if len(dropped) == len(counts):
            others = f" of the classes asked for, only {listed(dropped)}" if dropped else ""
            raise InputError(f"{self.where} holds no box{others}")
        if dropped:
            template = "{where}: left out the labels that --classes does not name: {names}"
            self.notes.append(note("classes", template, where=self.where, names=listed(dropped)))
        check_units(self.where, list(self._files.scenes.values()))
        self.notes += outside_doubt(self.where, list(self._files.scenes.values()))
        read = self._files.scenes
        scenes = dict(zip(read, renumbered(read.values(), positions, self.map.classes), strict=True))
        if dropped:
            return {name: replace(b, rows=b.rows[b.rows[:, CLASS] != OTHER]) for name, b in scenes.items()}
        return scenes

    def coding(self, classes: ClassList) -> MaskCoding:
        return MaskCoding(self.map.classes, self.map.positions(classes.names), classes.colours)

    def rename(self, scenes: Mapping[str, str]) -> None:
        """Give the labels their scenes' names."""
        self.scenes = {scenes.get(name, name): each for name, each in self.scenes.items()}
        self._files.ids.update({key: scenes.get(name, name) for key, name in self._files.ids.items()})

    def add_empty(self, names: Sequence[str]) -> bool:
        """YOLO leaves out the file of a scene without objects. Add such scenes, unless they are the most."""
        if self.place.format != "yolo" or not 0 < len(names) <= max(2, len(self.scenes)):
            return False
        scenes = self.scenes | dict.fromkeys(names, replace(NO_BOXES, classes=self.map.classes))
        self.scenes = {name: scenes[name] for name in sorted(scenes, key=natural_key)}
        self._taken_as_empty = names
        return True

    def doubts(self, scenes: Collection[str]) -> Iterator[Diagnostic]:
        """Yield the doubts that concern the scenes of the run."""
        if names := [name for name in self._taken_as_empty if name in scenes]:
            template = (
                "{where} has no file for {count} ({names}), where every detection now counts as false; add "
                "an empty file to confirm that a scene has no objects, or leave it out by --scenes"
            )
            count = counted(len(names), "scene")
            yield doubt(
                "unlabelled_scenes", template, where=self.where, count=count, names=listed(names, most=3)
            )
        yield from self._class_doubts()

    def numbering(self) -> ClassList:
        """Return the classes of predictions that count from 0, as YOLO text, masks and predictors do."""
        if known := self.predicted or self.listed:
            return known
        if self.place.format == "voc" and len(self.names) > 1:
            raise InputError(
                f"VOC labels give their classes ({listed(self.names.values())}) no numbers; "
                "say in which order the network numbers them, by --classes or --predicted-classes"
            )
        is_coco = self.place.format == "coco"
        return ClassList(dict(enumerate(self.names.values())) if is_coco else self.names)

    def _class_doubts(self) -> list[Diagnostic]:
        """Doubt classes that the network does not know by their names, since they can only score 0."""
        names = self.predicted.names if self.predicted else {}
        reached = set(self.map.positions(names).values())
        if not (lost := [n for i, n in enumerate(self.map.classes) if reached and i not in reached]):
            return []
        template = (
            "the network has no class called {names}, which scores 0; if it has another name for it, "
            "add --merge ITS_NAME={first}"
        )
        if len(lost) == len(self.map.classes):
            raise InputError(
                f"no class of the labels ({listed(lost)}) is among the network's ({listed(names.values())}); "
                "check --predicted-classes, such as coco80, or join classes by --merge"
            )
        return [doubt("class_names", template, names=listed(lost), first=lost[0])]

    def image_ids(self, ids: Collection[str]) -> dict[str, str]:
        """Read the image ids of COCO results as the labels' ids, or as files' names if more pair so."""
        known = self._files.ids
        by_id = sum(each in known for each in ids)
        if by_id == len(ids) or (known and by_id >= sum(map(bool, map(Spellings(self.scenes).find, ids)))):
            return {each: known.get(each, f"id {each}") for each in ids}
        return {each: each for each in ids}


class Predictions:
    """One method's saved predictions. `paired` names the one that serves each of the labels' scenes."""

    def __init__(self, place: Place, labels: Labels, unlabelled: Sequence[str]) -> None:
        self.place, self.labels, self.where = place, labels, str(place.path)
        if place.kind != labels.kind or place.format == "voc":
            wanted = "masks" if labels.kind == "masks" else "YOLO text or COCO results, with confidences"
            raise InputError(f"the labels are {labels.kind}, so {self.where} must hold {wanted}")
        self._boxes: dict[str, Boxes] = {}
        if place.format == "yolo":
            self._boxes = read_yolo(place.files, predicted=True).scenes
        elif place.format == "coco":
            by_id = read_coco_results(place.path).scenes
            self._boxes = {name: by_id[key] for key, name in labels.image_ids(by_id).items()}
        self._names = list(place.files or self._boxes)
        self.pair(unlabelled)

    def pair(self, unlabelled: Sequence[str]) -> None:
        scenes = list(dict.fromkeys([*self.labels.scenes, *unlabelled]))
        self.paired, self.notes = pair_names(self.where, self._names, scenes)
        used = set(self.paired.values())
        self.strays = [name for name in self._names if name not in used]
        self.missing = [scene for scene in self.labels.scenes if scene not in self.paired]

    def of(
        self, truth: Mapping[str, Annotation], min_confidence: float
    ) -> dict[str, Annotation | InputError]:
        """Return the predictions for these scenes, in the classes and the units of their labels."""
        missing = [scene for scene in truth if scene not in self.paired]
        self._note_unpaired(missing, len(truth))
        if self.place.files and (file := _classes_file(self.place.path)):
            self.notes += _order_doubt(file, self.labels.numbering(), self.labels.kind, "--predicted-classes")
        found: dict[str, Annotation | InputError] = {}
        if self.strays or self.labels.kind == "masks":
            remedy = (
                ""
                if self.labels.kind == "masks"
                else ", and since other names there do not pair, that may not mean no boxes"
            )
            found |= dict.fromkeys(
                missing, InputError(f"{self.where} lacks this scene{remedy}", kind="missing")
            )
        scenes = {scene: each for scene, each in truth.items() if scene not in found}
        if self.labels.kind == "masks":
            coding = self.labels.coding(self.labels.numbering())
            files = {scene: MaskFile.of(self.place.files[self.paired[scene]], coding) for scene in scenes}
            both = [(own, files[scene]) for scene, own in scenes.items() if isinstance(own, MaskFile)]
            some = [(own.load(), file.load()) for own, file in sample(both, _MASKS_INSPECTED)]
            self.notes += mask_doubts(self.where, some)
            return found | files

        pairs = {
            scene: (labels, self._in_units_of(labels, self._boxes.get(self.paired.get(scene, ""), NO_BOXES)))
            for scene, labels in scenes.items()
            if isinstance(labels, Boxes)
        }
        check_units(self.where, [boxes for _, boxes in pairs.values()])
        positions = self.labels.map.positions(self._numbering())
        self.notes += box_doubts(self.where, list(pairs.values()), positions, min_confidence)
        ours = renumbered([boxes for _, boxes in pairs.values()], positions, self.labels.map.classes)
        return found | dict(zip(pairs, ours, strict=True))

    def _in_units_of(self, labels: Boxes, boxes: Boxes) -> Boxes:
        if labels.size:
            return boxes.sized(labels.size)
        if boxes.in_pixels != labels.in_pixels and len(boxes.rows):
            raise InputError(
                f"of {self.where} and the labels, one is in pixels and the other in shares of the picture; "
                "give the pictures' size, as in --image-size 640x480"
            )
        return boxes

    def _numbering(self) -> Mapping[int, str]:
        """COCO results count classes by the labels' ids, by COCO's own, from 0 or from 1."""
        labels = self.labels
        if self.place.format != "coco":
            return labels.numbering().names
        if labels.place.format == "coco" and labels.predicted is None:
            return labels.names
        classes = labels.numbering()
        used = np.concatenate([[], *(boxes.rows[:, CLASS] for boxes in self._boxes.values())])
        is_coco = classes.names == COCO80.names
        if 0 not in classes.names or not used.size or (0 in used and not (is_coco and used.max() >= 80)):
            return classes.names
        template = "{where}: read the category_id as {reading}"
        reading = "COCO's own, from 1 to 90" if is_coco else "counting from 1, since none is 0"
        # Unless the highest number occurs, a network that counts from 0 may just have found no first class.
        is_sure = is_coco or used.max() > max(classes.names)
        self.notes.append(
            (note if is_sure else doubt)("category_ids", template, where=self.where, reading=reading)
        )
        return COCO91.names if is_coco else {number + 1: name for number, name in classes.names.items()}

    def _note_unpaired(self, missing: Sequence[str], total: int) -> None:
        def fields(names: Sequence[str]) -> dict[str, str]:
            return {
                "where": self.where,
                "count": counted(len(names), "scene"),
                "names": listed(names, most=3),
            }

        if self.strays:
            template = (
                "{where}: left out {count} that the labels lack ({names}); check the names, and give a scene "
                "without objects an empty file"
            )
            self.notes.append(doubt("unpaired_predictions", template, **fields(self.strays)))
        elif missing and self.labels.kind == "boxes":
            template = "{where} has nothing for {count} ({names}), which was taken to mean no detections"
            is_much = len(missing) > max(2, total / 4)
            self.notes.append((doubt if is_much else note)("no_detections", template, **fields(missing)))


def _classes_file(*folders: Path) -> Path | None:
    files = (folder / name for folder in folders for name in ("classes.csv", "classes.txt"))
    return next(filter(Path.is_file, files), None)


def _order_doubt(file: Path | None, used: ClassList, kind: str, flag: str) -> list[Diagnostic]:
    """Doubt a list of classes if the one that lies beside the files gives a class another number."""
    numbers = {bare(name): number for number, name in used.names.items()}
    with suppress(InputError):  # The file was not asked for, so it may be anything.
        for number, name in class_list(str(file), kind).names.items() if file else ():
            if (ours := numbers.get(bare(name), number)) != number:
                template = "{file} gives {name} the number {number}, but it was read as {ours}; check {flag}"
                fields = {"file": str(file), "name": name, "number": number, "ours": ours, "flag": flag}
                return [doubt("class_order", template, **fields)]
    return []


def _read_labels(place: Place) -> BoxFiles:
    if place.format == "coco":
        return read_coco_labels(place.path)
    if place.format == "yolo":
        return read_yolo(place.files, predicted=False)
    return read_voc(place.files) if place.format == "voc" else BoxFiles({})
