"""A scene, the results that were made of it elsewhere, and how their images are read."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from fusebench.core.errors import InputError
from fusebench.images.aligning import Align, size_mismatch
from fusebench.images.reading import Reading
from fusebench.scenes.inputs import Input


@dataclass(frozen=True)
class Scene:
    """Sources and perhaps a reference. With `defocus`, the sources are made by blurring the reference."""

    name: str
    images: tuple[Input, ...]
    reference: Input | None = None
    defocus: float | None = None  # the blur's sigma

    @property
    def source_count(self) -> int:
        return len(self.images) if self.defocus is None else 2

    @property
    def inputs(self) -> tuple[Input, ...]:
        return (*self.images, self.reference) if self.reference else self.images


@dataclass(frozen=True)
class Files:
    """Results that were fused elsewhere, by scene."""

    place: str
    by_scene: dict[str, Input]

    def result(self, scene: str) -> Input:
        if scene not in self.by_scene:
            raise InputError(f"no file for this scene in {self.place}")
        return self.by_scene[scene]


@dataclass(frozen=True)
class Handling:
    """How images are read and brought to one size."""

    reading: Reading = field(default_factory=Reading)
    align: Align | None = None

    @property
    def signed(self) -> dict[str, str]:
        """The settings that can change a value, for signatures and cache keys."""
        settings = {"align": self.align, "data_range": self.reading.data_range}
        return {name: str(value) for name, value in settings.items() if value is not None}

    def check_sizes(self, inputs: Iterable[Input]) -> None:
        """Refuse, from the headers alone, files that cannot be read or cannot be laid over one another."""
        sizes = [(item.name, size) for item in inputs if (size := item.size(self.reading))]
        for name, size in sizes:
            if size != sizes[0][1] and self.align is None:
                raise InputError(size_mismatch(*sizes[0], name, size))
