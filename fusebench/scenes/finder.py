"""The finder looks for an experiment's scenes and results, and gathers the notes about them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from fusebench.core.diagnostics import Diagnostic, note
from fusebench.core.errors import InputError, Problems, counted, listed
from fusebench.scenes.groups import (
    Group,
    frames_in,
    group_of,
    is_blank,
    is_folder,
    is_group,
    planes_in,
    with_bands_joined,
)
from fusebench.scenes.input_options import REFERENCE, InputOptions
from fusebench.scenes.inputs import Input, expand_home, split_array
from fusebench.scenes.pairing.datasets import DATASET, exists, in_subfolder, is_literal, label_of
from fusebench.scenes.pairing.results import find_results
from fusebench.scenes.pairing.sources import FoundScenes, find_scenes
from fusebench.scenes.pairing.stacks import find_stacks
from fusebench.scenes.scene import SavedResults, Scene
from fusebench.scores.record import Failure

_NOT_A_SOURCE = note("no source", "a reference or a result in a stack's folder was not counted as a source")
_PUBLIC_SETS = ("msrs", "tno", "roadscene", "m3fd", "llvip", "fmb", "ct-mri", "pet-mri", "spect-mri")
_FEW_SCENES = 100  # Up to so many scenes, every file is opened to see whether it has frames.


@dataclass
class SceneFinder:
    """Call `scenes` or `stacks` first, then `split_into_frames`, then `results`."""

    base: Path
    input_options: InputOptions
    dataset: str | None = None  # It stands for {dataset} in the places of results.
    notes: list[Diagnostic] = field(default_factory=list)
    footnotes: list[str] = field(default_factory=list)
    unpaired: list[Failure] = field(default_factory=list)
    source_names: list[str] | None = None
    _prefixes: list[str] = field(default_factory=list)
    _names: list[str] = field(default_factory=list)  # It has the unpaired scenes too, to claim their files.
    _groups: dict[str, Group] = field(default_factory=dict)
    _from_folders: set[Input] = field(default_factory=set)  # These only lie in a stack's folder.
    # Each source of a stack maps to the folder or file that holds it, and to a hyperstack's depth.
    _stacked: dict[Input, tuple[Input, int | None]] = field(default_factory=dict)
    _sources: set[Path] = field(default_factory=set)

    def scenes(self, sources: Sequence[str], reference: str | None) -> list[Scene]:
        places, reading = [*map(expand_home, sources)], self.input_options.reading("1")
        found = find_scenes(
            places, reference and expand_home(reference), self.base, lambda item: is_group(item, reading)
        )
        return self._accept(found)

    def stacks(self, place: str, reference: str | None, results: Sequence[str] = ()) -> list[Scene]:
        others = [*map(expand_home, results)]
        found = find_stacks(
            expand_home(place), reference and expand_home(reference), others, self.base, self._layers
        )
        return self._accept(found)

    def stack(self, item: Input) -> tuple[Input, ...]:
        """Return the sources of one scene, from a folder or from a file's pages."""
        if len(layers := self._layers(item)) < 2:
            if not is_folder(item):
                item.read_info(self.input_options.reading("1"))  # This refuses a missing or unreadable file.
            raise InputError(f"{item.name} holds only one image, and a stack needs two or more")
        return tuple(layers)

    def prefixed(self, prefix: str, scenes: Sequence[Scene]) -> list[Scene]:
        """Rename the scenes to prefix/name. Their results are then looked for in a subfolder of that name."""
        self._prefixes.append(f"{prefix}/")
        return [replace(scene, name=f"{prefix}/{scene.name}") for scene in scenes]

    def split_into_frames(self, found: Sequence[Scene], *, keep_blank: bool = False) -> list[Scene]:
        """Replace each clip or volume by its frames."""
        self._names = [*(scene.name for scene in found), *(failure.scene for failure in self.unpaired)]
        inputs = (item for scene in found for item in scene.inputs)
        self._sources = {item.source for item in inputs if isinstance(item.source, Path)}
        scenes, causes, blank = [], [], 0
        for whole in found:
            if whole.images and whole.images[0] in self._stacked:
                whole = replace(whole, is_stack=True)
            try:
                frames = self._frames(whole)
                are_slices = not keep_blank and frames[0].is_volume
                shown = [
                    frame for frame in frames if not (are_slices and is_blank(frame, self.input_options))
                ]
                if not shown:
                    raise InputError(f"every slice of {whole.inputs[0].name} is blank; check --data-range")
            except InputError as error:
                self.unpaired.append(Failure(whole.name, "", str(error), error.kind))
                causes.append(str(error))
                continue
            scenes += [with_bands_joined(frame, self.input_options) for frame in shown]
            blank += len(frames) - len(shown)
        if scenes and len(self.source_names or ()) > scenes[0].source_count:  # Bands' files were joined.
            self.source_names = []
        if sets := [name for name in self._groups if name.casefold() in _PUBLIC_SETS]:
            text = "{names}: taken for video clips, and pooled; to keep data sets apart, write {{dataset}}"
            self.notes.append(note("sets as clips", text, names=listed(sets)))
        if causes and not scenes:
            raise Problems(causes)
        self.footnotes += [f"Left out: {counted(blank, 'blank slice')}."] * bool(blank)
        return scenes

    def results(self, place: str) -> dict[str, SavedResults]:
        """Find each method's results in a place. There are none if it lacks this data set."""
        if self.dataset and DATASET in place:
            own = place.replace(DATASET, self.dataset)
            found_here = self.results(own) if exists(own, self.base) else {}
            return (
                found_here
                if "{method}" in place
                else {label_of(place): files for files in found_here.values()}
            )
        if DATASET in place and not is_literal(place, self.base):
            raise InputError(f"{place} has {DATASET}, so the places of the sources need it too")
        by_prefix: dict[str, list[str]] = {}
        for name in self._names:
            prefix = next((prefix for prefix in self._prefixes if name.startswith(prefix)), "")
            by_prefix.setdefault(prefix, []).append(name.removeprefix(prefix))

        results: dict[str, SavedResults] = {}
        text, array = split_array(expand_home(place))
        for prefix, names in by_prefix.items():
            groups = [name for name in names if prefix + name in self._groups]
            own = in_subfolder(text, prefix.removesuffix("/")) if prefix else text
            found = find_results(own, names, self.base, skip=self._sources, groups=groups)
            self.notes += found.notes
            for method, files in found.files.items():
                if self._prefixes and "{method}" not in place:
                    method = Path(place.partition("{scene}")[0]).name or place
                by_scene = results.setdefault(method, SavedResults(place, {})).by_scene
                for name, path in files.items():
                    by_scene |= self.result(prefix + name, Input.of(path, array))
        return results

    def result(self, whole: str, item: Input) -> dict[str, Input]:
        """Return a result by its scene's name or, for a clip or a volume, its frames by theirs."""
        if whole not in self._groups:
            return {whole: item}
        frames, notes = self._groups[whole].results(item, self.input_options)
        self.notes += notes
        return frames

    def apart_from(self, results: Sequence[SavedResults], scene: Scene) -> Scene:
        """Remove from a stack its own reference and results, which may lie in its folder."""
        if not self._from_folders or self._from_folders.isdisjoint(scene.images):
            return scene
        others = [scene.reference, *(files.by_scene.get(scene.name) for files in results)]
        paths = {item.source.resolve() for item in others if item and isinstance(item.source, Path)}
        outsiders = [item for item in scene.images if Path(str(item.source)).resolve() in paths]
        if len(scene.images) - len(outsiders) < 2:
            return scene
        if outsiders and _NOT_A_SOURCE not in self.notes:
            self.notes.append(_NOT_A_SOURCE)
        return replace(scene, images=tuple(item for item in scene.images if item not in outsiders))

    def note_stack_sizes(self, scenes: Sequence[Scene]) -> None:
        """Say how many sources the stacks have, since a stray file among them changes every value."""
        if counts := [len(scene.images) for scene in scenes if scene.is_stack]:
            span = f"{min(counts)} to {max(counts)}" if min(counts) < max(counts) else str(counts[0])
            text = (
                "the stack has {sources} sources"
                if len(counts) == 1
                else "{count} stacks have {sources} sources"
            )
            text = "{dataset}: " * bool(self.dataset) + text
            self.notes.append(note("stack size", text, count=len(counts), sources=span, dataset=self.dataset))

    def _layers(self, item: Input) -> list[Input]:
        """Return the images in a folder or a file. Those of a hyperstack may form several stacks."""
        reading, depth = self.input_options.reading("1"), None
        layers = frames_in(item, reading) if is_group(item, reading) else planes_in(item, reading)
        if is_folder(item):
            layers = self._without_our_results(item, layers)
            self._from_folders.update(layers)
        elif len(layers) > 1 and (info := item.read_info(reading)) and (depth := info.stack_depth) == 1:
            raise InputError(f"{item.name} has times or positions but no Z axis, so it holds no stack")
        self._stacked |= dict.fromkeys(layers, (item, depth))
        return layers

    def _without_our_results(self, folder: Input, layers: list[Input]) -> list[Input]:
        """Skip what `fuse` has saved into a stack's folder, unless the stack consists of such images."""
        ours = [item for item in layers if self._is_fused(item)]
        if not ours or len(layers) - len(ours) < 2:
            return layers
        text = "{folder}: skipped {files}, which fusebench made by fusion"
        files = listed(Path(item.name).name for item in ours)
        self.notes.append(note("result in stack", text, folder=folder.name, files=files))
        return [item for item in layers if item not in ours]

    def _is_fused(self, item: Input) -> bool:
        try:
            info = item.read_info(self.input_options.reading("1"))
        except InputError:  # It fails later, with its scene.
            return False
        return info is not None and info.metadata.is_fused

    def _as_z_stacks(self, whole: Scene) -> Group | None:
        """Make a group of a hyperstack that has a Z stack for each time or position."""
        file, depth = self._stacked.get(whole.images[0], (None, None)) if whole.images else (None, None)
        if not (file and depth) or len(whole.images) == depth:
            return None
        stacks = [whole.images[start : start + depth] for start in range(0, len(whole.images), depth)]
        frames = {
            str(n + 1): replace(
                whole, name=f"{whole.name}/{n + 1}", images=images, group=whole.name, position=n
            )
            for n, images in enumerate(stacks)
        }
        if whole.reference:
            references = frames_in(whole.reference, self.input_options.reading(REFERENCE))
            if len(references) != len(frames):
                raise InputError(f"{whole.reference.name} needs a frame for each of the {len(frames)} stacks")
            frames = {
                n: replace(frames[n], reference=each) for n, each in zip(frames, references, strict=True)
            }
        return Group(whole.name, file, frames)

    def _accept(self, found: FoundScenes) -> list[Scene]:
        self.notes += found.notes
        self.unpaired += [Failure(scene, "", cause) for scene, cause in found.incomplete.items()]
        self.source_names = found.source_names if self.source_names in (None, found.source_names) else []
        return list(found.scenes.values())

    def _frames(self, whole: Scene) -> list[Scene]:
        in_batch = len(self._names) > _FEW_SCENES
        if (
            group := self._as_z_stacks(whole) or group_of(whole, self.input_options, in_batch=in_batch)
        ) is None:
            return [whole]
        self._groups[whole.name] = group
        self.notes += group.notes
        self.unpaired += [Failure(f"{whole.name}/{name}", "", why) for name, why in group.incomplete.items()]
        # A test set of many-band images has scenes along its first axis, and they are independent.
        if self.input_options.sensor or (self.input_options.keeps_bands and whole.inputs[0].array):
            return [replace(frame, group=None) for frame in group.frames.values()]
        return list(group.frames.values())
