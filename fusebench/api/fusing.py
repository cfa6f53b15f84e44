"""Fusing one scene, or the frames of one clip or volume, outside an experiment."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from fusebench.core.errors import InputError, Problems, listed, quoted
from fusebench.core.files import write_atomically
from fusebench.core.names import file_names
from fusebench.core.parameters import merged, split_call
from fusebench.engine.band_bench import bench_for
from fusebench.engine.notebook import Notes
from fusebench.experiment.choosing import choose_method
from fusebench.experiment.from_flags import whole_scene
from fusebench.experiment.options import Options
from fusebench.images.metadata import Metadata
from fusebench.images.opening import close_files
from fusebench.images.reading import split_suffix
from fusebench.images.writing import Stored, check_suffix, encode, write_group
from fusebench.scenes.finder import Finder
from fusebench.scenes.inputs import refuse_overwriting
from fusebench.store.keys import seed_of


class Fusion:
    """Checked when it is made. The `notes` and the `metadata` fill as its frames are fused."""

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
        self._choice, self._handling = choose_method(name, merged(inline, parameters)), options.handling()
        finder = Finder(Path(), self._handling)
        whole = whole_scene(sources, None, options, finder)
        self._choice.check(whole.source_count, has_sensor=bool(self._handling.sensor))
        self._handling.check_roles(whole.source_count, has_reference=False)
        self._scenes = finder.framed([whole], keep_blank=True)
        if finder.unpaired:
            raise Problems(map(str, finder.unpaired))
        self._handling.check_sizes(self._scenes[0].cast)
        # No scene name goes into the seed: a file and its array must give the same picture.
        self._seed = seed_of(seed, "", self._choice)
        self.is_group = self._scenes[0].name != whole.name
        self.notes, self.metadata = Notes(finder.notes), Metadata()

    def frames(self) -> Iterator[Stored]:
        """One at a time, so that memory grows with neither a clip's length nor a stack's depth."""
        for scene in self._scenes:
            bench = bench_for(scene, self._handling, keep=False)
            stored, _ = bench.fuse(self._choice, self._seed)
            for (item, role), notes in zip(scene.cast, bench.notes, strict=True):
                self.notes.add(role, item.name, notes, is_frame=self.is_group)
            if scene is self._scenes[0]:
                self.metadata = bench.metadata
            yield stored
        close_files()

    def save(self, output: Path) -> None:
        """A group goes into one file or, if `output` has no extension, into a folder."""
        names = file_names(scene.name.rpartition("/")[2] for scene in self._scenes).values()
        is_folder = self.is_group and (output.is_dir() or not output.suffix)
        suffix = ".tif" if self._handling.keeps_bands else ".png"
        paths = [output / f"{name}{suffix}" for name in names] if is_folder else [output]
        if is_folder:
            _refuse_other_frames(output, paths)
        else:
            check_suffix(output, group=self.is_group)
        refuse_overwriting([item.source for scene in self._scenes for item in scene.inputs], paths)
        frames = self.frames()
        if self.is_group and not is_folder:
            first = next(frames)  # which brings the metadata
            write_group(output, itertools.chain([first], frames), len(self._scenes), self.metadata)
            return
        for path, stored in zip(paths, frames, strict=True):
            write_atomically(path, encode(stored, check_suffix(path), self.metadata))


def _refuse_other_frames(folder: Path, paths: Sequence[Path]) -> None:
    """Those of an earlier, longer clip would pass for a part of this one."""
    others = {path for path in folder.glob("[!.]*") if split_suffix(path.name)[1]} - set(paths)
    if others:
        names = listed(sorted(path.name for path in others), most=3)
        raise InputError(
            f"{folder} holds images that are no frames of this result ({names}); use another folder"
        )
