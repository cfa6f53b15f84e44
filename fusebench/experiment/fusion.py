"""Whatever makes a fused image follows one protocol, and works on a loaded scene through another."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from fusebench.core.caching import key_of
from fusebench.core.diagnostics import Diagnostic
from fusebench.core.errors import InputError
from fusebench.core.names import normalised
from fusebench.experiment.plugins import code_digest
from fusebench.images.image import Image
from fusebench.images.metadata import Metadata
from fusebench.images.reading import EncodedFile
from fusebench.images.writing import StoredArray
from fusebench.methods.choice import MethodChoice
from fusebench.metrics.scorer import Scorer
from fusebench.scenes.doubts import Inspector
from fusebench.scenes.input_options import FUSED, InputOptions
from fusebench.scenes.inputs import Input
from fusebench.scenes.scene import SavedResults, Scene

Pin = Callable[[Input], Input]  # It gives an input the hash of its content, where the run needs one.


@dataclass(frozen=True)
class FusedImage:
    """This is a fused image as it is scored. `stored` is what is saved: samples, or a PNG file's bytes."""

    image: Image
    stored: StoredArray | bytes | None = None
    seconds: float | None = None


class LoadedScene(Protocol):
    """A loaded scene holds pictures or a sensor's bands in memory, with all that its fused images share."""

    scene: Scene
    suffix: str  # A program writes its fused image in this format.

    @property
    def size(self) -> tuple[int, int]:
        """Return the height and width of a fused image."""

    @property
    def metadata(self) -> Metadata:
        """Return what a fused image inherits from the sources."""

    @property
    def notes(self) -> list[tuple[Diagnostic, ...]]:
        """Return the notes on each of the scene's inputs."""

    def load(self, first: Input | None, pixels: int) -> None:
        """Read the scene's images. A large scene also reads its `first` saved result meanwhile."""

    def fuse(self, choice: MethodChoice, seed: int) -> FusedImage:
        """Run a method of the registry."""

    def read(self, file: Input) -> FusedImage:
        """Read a fused image that was saved earlier."""

    def source(self, index: int) -> Image:
        """Return one of the sources, which only a scene of pictures can."""
        raise InputError("a sensor's bands are no picture")

    def source_files(self) -> list[EncodedFile]:
        """Return the sources as files for a program."""

    def read_output(self, output: EncodedFile, seconds: float) -> FusedImage:
        """Read the file that a program wrote."""

    def scorer_for(self, fused: Image) -> tuple[Scorer, Inspector, Image]:
        """Return the scorer and the inspector of the area that a fused image covers, and the image there."""

    def source_pictures(self) -> list[bytes]:
        """Encode the sources and then the reference for the run's folder."""

    def pictures_of(self, made: FusedImage, scored: Image, paths: Sequence[str]) -> list[bytes]:
        """Encode a fused image for each of its paths in the run's folder."""


class FusionMethod(Protocol):
    """A fusion method is a method of the registry, the user's program, or files that were saved earlier."""

    @property
    def files(self) -> SavedResults | None:
        """Return the saved results of all scenes, if that is what the method consists of."""
        return None

    @property
    def file(self) -> Input | None:
        """Return the saved result of the one scene that `for_scene` chose."""
        return None

    @property
    def choice(self) -> MethodChoice | None:
        """Return the registry's method with its parameters, if it is one."""
        return None

    @property
    def is_fused(self) -> bool:
        """Say whether there is a fused image to score and save. Some rows are only there for a detector."""
        return True

    @property
    def is_repeatable(self) -> bool:
        """Say whether making the image again gives the same pixels."""
        return True

    @property
    def needs_inspection(self) -> bool:
        """Say whether the image may raise a doubt, which one of our own making cannot."""
        return True

    def for_scene(self, scene: Scene, seed: int, pin: Pin) -> "FusionMethod":
        """Return the method with all that one scene decides, such as its file or its random seed."""
        return self

    def key(self) -> list[object]:
        """List all that decides the fused image, apart from the sources."""

    def make(self, scene: LoadedScene) -> FusedImage:
        """Make one fused image. Its time leaves out the set-up, such as imports or loading a network."""

    def embedded(self, options: InputOptions) -> "FusionMethod":
        """Return the method with its files' content, for a worker on another machine."""
        return self


@dataclass(frozen=True)
class Registered(FusionMethod):
    """This method is in the registry, since it is built in or a plug-in."""

    chosen: MethodChoice
    seed: int = 0

    @property
    def choice(self) -> MethodChoice:
        return self.chosen

    @property
    def needs_inspection(self) -> bool:
        return False

    def for_scene(self, scene: Scene, seed: int, pin: Pin) -> "Registered":
        if not self.chosen.is_random:
            return self
        # The seed follows from names alone, so that the order of work cannot matter.
        own = int(key_of(seed, normalised(scene.own_name), self.chosen.signature), 16)
        return replace(self, seed=own)

    def key(self) -> list[object]:
        return [self.chosen.signature, code_digest(self.chosen.method.function), self.seed]

    def make(self, scene: LoadedScene) -> FusedImage:
        return scene.fuse(self.chosen, self.seed)

    def embedded(self, options: InputOptions) -> "Registered":
        return replace(self, chosen=self.chosen.embedded())


@dataclass(frozen=True)
class Saved(FusionMethod):
    """These fused images were made elsewhere. They are those of all scenes, or after `for_scene` of one."""

    files: SavedResults | None = None
    file: Input | None = None

    @property
    def needs_inspection(self) -> bool:
        return not self._file.is_saved_by_us

    def for_scene(self, scene: Scene, seed: int, pin: Pin) -> "Saved":
        return Saved(file=pin(self.files.result(scene.name))) if self.files else self

    def key(self) -> list[object]:
        return ["file", self._file.content_key]

    def make(self, scene: LoadedScene) -> FusedImage:
        return scene.read(self._file)

    def embedded(self, options: InputOptions) -> "Saved":
        return Saved(file=self._file.embedded(options.reading(FUSED)))

    @property
    def _file(self) -> Input:
        assert self.file is not None
        return self.file


@dataclass(frozen=True)
class Unfused(FusionMethod):
    """This row is for pooled metrics alone. It is a source as it is, or predictions without pictures."""

    label: str
    source: int | None = None

    is_fused = False
    needs_inspection = False

    def for_scene(self, scene: Scene, seed: int, pin: Pin) -> "Unfused":
        # A scene without pictures has nothing but its name to give it a key of its own.
        return self if scene.inputs else replace(self, label=f"{self.label}/{scene.name}")

    def key(self) -> list[object]:
        return ["unfused", self.label if self.source is None else self.source]

    def make(self, scene: LoadedScene) -> FusedImage:
        assert self.source is not None
        return FusedImage(scene.source(self.source))
