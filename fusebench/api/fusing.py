"""This module fuses one scene, or the frames of one clip or volume, outside an experiment."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import cast

from fusebench.core.diagnostics import note
from fusebench.core.errors import InputError, Problems, listed
from fusebench.core.files import write_atomically
from fusebench.core.names import file_names
from fusebench.core.parameters import merged
from fusebench.engine.diagnostics import Diagnostics
from fusebench.engine.work import open_scene
from fusebench.experiment.choosing import choose_method
from fusebench.experiment.from_flags import whole_scene
from fusebench.experiment.fusion import FusedImage, LoadedScene, Registered
from fusebench.experiment.options import Options
from fusebench.images.colouring import with_colour_from
from fusebench.images.formats.names import VIDEO_SUFFIXES
from fusebench.images.metadata import Metadata
from fusebench.images.opening import close_files
from fusebench.images.reading import load, split_suffix
from fusebench.images.writing import StoredArray, check_suffix, encode, quantise, write_group
from fusebench.methods.choice import split_method
from fusebench.scenes.finder import SceneFinder
from fusebench.scenes.input_options import FUSED, SAVED
from fusebench.scenes.inputs import Input, refuse_overwriting


class Fusion:
    """This is one call of `fuse`, checked at once. Its `notes` and `metadata` fill as frames are fused."""

    def __init__(
        self,
        sources: Sequence[object],
        method: object,
        parameters: Mapping[str, object],
        options: Options,
        seed: int,
        colour_from: int | None = None,
    ) -> None:
        name, inline = split_method(method)
        choice, self._input_options = choose_method(name, merged(inline, parameters)), options.input_options()
        finder = SceneFinder(Path(), self._input_options)
        whole = whole_scene(sources, None, options, finder)
        self._scenes = finder.split_into_frames([whole], keep_blank=True)
        count, self._colour_from = self._scenes[0].source_count, colour_from
        choice.check(count, has_sensor=bool(self._input_options.sensor))
        self._input_options.check_roles(count, has_reference=False)
        if colour_from is not None and (
            colour_from not in range(1, count + 1) or self._input_options.keeps_bands
        ):
            raise InputError(f"the colour must come from an ordinary picture among the sources 1 to {count}")
        finder.note_stack_sizes(self._scenes)
        if finder.unpaired:
            raise Problems(map(str, finder.unpaired))
        self._input_options.check_sizes(self._scenes[0].inputs_with_roles)
        # No scene name goes into the seed: a file and its array must give the same picture.
        self._method = Registered(choice).for_scene(replace(whole, name=""), seed, Input.with_digest)
        self.is_group = self._scenes[0].name != whole.name
        self.notes, self.metadata = Diagnostics(finder.notes), Metadata()

    def frames(self) -> Iterator[StoredArray]:
        """Fuse one frame at a time, so that memory grows with neither a clip nor a stack."""
        for scene in self._scenes:
            loaded = open_scene(scene, self._input_options, keep=False)
            fused = self._method.make(loaded)
            for (item, role), notes in zip(scene.inputs_with_roles, loaded.notes, strict=True):
                self.notes.add(role, (item.name, item.file_name), notes, is_frame=self.is_group)
            self.notes.add(
                "fused",
                (self._method.chosen.label,) * 2,
                fused.image.notes,
                is_frame=self.is_group,
            )
            if scene is self._scenes[0]:
                self.metadata = replace(loaded.metadata, is_fused=True)
            yield self._coloured(fused, loaded)
        close_files()

    def _coloured(self, fused: FusedImage, loaded: LoadedScene) -> StoredArray:
        if self._colour_from is None:
            return cast(StoredArray, fused.stored)
        reading = self._input_options.reading(SAVED)
        sources = [load(file, reading) for file in loaded.source_files()]
        pixels = with_colour_from(fused.image.data, sources, self._colour_from)
        if pixels is not fused.image.data:
            return quantise(pixels, sources, self._input_options.reading(FUSED))
        why = "the result has colour already" if sources[self._colour_from - 1].is_colour else "it is grey"
        unused = note("no colour", "its colour is not used, as {why}", why=why)
        self.notes.add("colour", (f"source {self._colour_from}",) * 2, [unused])
        return cast(StoredArray, fused.stored)

    def _times(self) -> list[float] | None:
        """Return when the first source that is a video shows each of the frames."""
        for index, (item, role) in enumerate(self._scenes[0].inputs_with_roles):
            info = item.read_info(self._input_options.reading(role))
            if info and info.times and item.frame is not None:
                return [info.times[scene.images[index].frame or 0] for scene in self._scenes]
        return None

    def save(self, output: Path, crf: int | None = None) -> None:
        """A group goes into one file or, if `output` has no extension, into a folder."""
        names = file_names(scene.name.rpartition("/")[2] for scene in self._scenes).values()
        is_folder = self.is_group and (output.is_dir() or not output.suffix)
        suffix = ".tif" if self._input_options.keeps_bands else ".png"
        paths = [output / f"{name}{suffix}" for name in names] if is_folder else [output]
        if crf is not None and output.suffix.lower() not in VIDEO_SUFFIXES:
            raise InputError("--crf is for a video, such as fused.mp4")
        if is_folder:
            _refuse_other_frames(output, paths)
        else:
            check_suffix(output, group=self.is_group)
        inputs = (item for scene in self._scenes for item in scene.inputs)
        refuse_overwriting([file.source for item in inputs for file in item.band_files or [item]], paths)
        frames = self.frames()
        if self.is_group and not is_folder:
            first = next(frames)  # The first frame brings the metadata.
            write_group(
                output,
                itertools.chain([first], frames),
                len(self._scenes),
                self.metadata,
                times=self._times(),
                crf=crf,
            )
            return
        for path, stored in zip(paths, frames, strict=True):
            write_atomically(path, encode(stored, check_suffix(path), self.metadata))


def _refuse_other_frames(folder: Path, paths: Sequence[Path]) -> None:
    """The frames of an earlier, longer clip would pass for a part of this one."""
    others = {path for path in folder.glob("[!.]*") if split_suffix(path.name)[1]} - set(paths)
    if others:
        names = listed(sorted(path.name for path in others), most=3)
        raise InputError(
            f"{folder} holds images that are no frames of this result ({names}); use another folder"
        )
