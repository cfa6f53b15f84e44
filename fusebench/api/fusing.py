"""Fusing one scene, or the frames of one clip or volume, outside an experiment."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import cast

from fusebench.core.errors import InputError, Problems, listed, quoted
from fusebench.core.files import write_atomically
from fusebench.core.names import file_names
from fusebench.core.parameters import merged, split_call
from fusebench.engine.diagnostics import Diagnostics
from fusebench.engine.work import open_scene
from fusebench.experiment.choosing import choose_method
from fusebench.experiment.from_flags import whole_scene
from fusebench.experiment.fusion import Registered
from fusebench.experiment.options import Options
from fusebench.images.metadata import Metadata
from fusebench.images.opening import close_files
from fusebench.images.reading import split_suffix
from fusebench.images.writing import StoredArray, check_suffix, encode, write_group
from fusebench.scenes.finder import SceneFinder
from fusebench.scenes.inputs import Input, refuse_overwriting


class Fusion:
    """One call of `fuse`, checked when it is made. Its `notes` and `metadata` fill as frames are fused."""

    def __init__(
        self,
        sources: Sequence[object],
        method: object,
        parameters: Mapping[str, object],
        options: Options,
        seed: int,
    ) -> None:
        if not isinstance(method, str):
            raise InputError(f"give the method by its name, as in 'dwt', not {quoted(method)}")
        name, inline = split_call(method)
        choice, self._input_options = choose_method(name, merged(inline, parameters)), options.input_options()
        finder = SceneFinder(Path(), self._input_options)
        whole = whole_scene(sources, None, options, finder)
        choice.check(whole.source_count, has_sensor=bool(self._input_options.sensor))
        self._input_options.check_roles(whole.source_count, has_reference=False)
        self._scenes = finder.split_into_frames([whole], keep_blank=True)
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
                self.metadata = loaded.metadata
            yield cast(StoredArray, fused.stored)
        close_files()

    def save(self, output: Path) -> None:
        """A group goes into one file or, if `output` has no extension, into a folder."""
        names = file_names(scene.name.rpartition("/")[2] for scene in self._scenes).values()
        is_folder = self.is_group and (output.is_dir() or not output.suffix)
        suffix = ".tif" if self._input_options.keeps_bands else ".png"
        paths = [output / f"{name}{suffix}" for name in names] if is_folder else [output]
        if is_folder:
            _refuse_other_frames(output, paths)
        else:
            check_suffix(output, group=self.is_group)
        refuse_overwriting([item.source for scene in self._scenes for item in scene.inputs], paths)
        frames = self.frames()
        if self.is_group and not is_folder:
            first = next(frames)  # The first frame brings the metadata.
            write_group(output, itertools.chain([first], frames), len(self._scenes), self.metadata)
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
