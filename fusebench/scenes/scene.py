"""A scene holds the inputs of one fusion, and `SavedResults` the images that were fused elsewhere."""

from dataclasses import dataclass

from fusebench.core.errors import InputError
from fusebench.scenes.input_options import REFERENCE, InputOptions
from fusebench.scenes.inputs import Input


@dataclass(frozen=True)
class Scene:
    """A scene has sources and perhaps a reference. With `defocus` or `simulated`, that makes the sources."""

    name: str
    images: tuple[Input, ...]
    reference: Input | None = None
    defocus: float | None = None  # This is the sigma of the blur.
    group: str | None = None  # The scene is a frame of this clip or volume.
    simulated: bool = False  # The sources are what the sensor would take.
    dataset: str | None = None  # The scene's name and its group's then begin with this one and a slash.
    position: int | None = None  # A frame has this place in its whole clip, from 0.
    is_volume: bool = False  # The group's frames are slices, and not moments in time.
    is_stack: bool = False  # The sources were given as a stack, and so come from one camera.

    @property
    def own_name(self) -> str:
        """Return the name that the scene has in a run on its data set alone."""
        return self.name.removeprefix(f"{self.dataset}/") if self.dataset else self.name

    @property
    def source_count(self) -> int:
        return 2 if self.simulated or self.defocus is not None else len(self.images)

    @property
    def inputs(self) -> tuple[Input, ...]:
        return (*self.images, self.reference) if self.reference else self.images

    @property
    def inputs_with_roles(self) -> list[tuple[Input, str]]:
        """Return each input with its role."""
        sources = [(item, str(number)) for number, item in enumerate(self.images, 1)]
        return [*sources, (self.reference, REFERENCE)] if self.reference else sources

    def is_degraded(self, input_options: InputOptions) -> bool:
        """Tell whether Wald's protocol degrades it. A pair with a reference has been degraded already."""
        return input_options.protocol == "reduced" and not self.reference


@dataclass(frozen=True)
class SavedResults:
    """These results were fused elsewhere, and are listed by scene."""

    place: str
    by_scene: dict[str, Input]

    def has(self, scene: str) -> bool:
        return scene in self.by_scene and not isinstance(self.by_scene[scene].source, InputError)

    def result(self, scene: str) -> Input:
        if scene not in self.by_scene:
            raise InputError(f"no file for this scene in {self.place}")
        if isinstance(error := self.by_scene[scene].source, InputError):
            raise InputError(str(error), kind=error.kind)
        return self.by_scene[scene]
