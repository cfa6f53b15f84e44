"""An experiment with everything resolved: what `run`, `score`, `compare` and the API hand to the engine."""

from dataclasses import dataclass, field
from pathlib import Path

from fusebench.core.errors import InputError
from fusebench.experiment.gates import Requirement
from fusebench.experiment.inputs import Input
from fusebench.experiment.record import Failure, MetricVariant, TableSpec, Variant, Viewers
from fusebench.images.aligning import Align
from fusebench.images.reading import Reading
from fusebench.methods.choice import MethodChoice
from fusebench.metrics.choice import MetricChoice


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
class Command:
    """The user's program, as an argument list with placeholders."""

    arguments: tuple[str, ...]
    folder: Path
    timeout: float


@dataclass(frozen=True)
class MethodEntry:
    variant: Variant
    maker: MethodChoice | Files | Command


@dataclass(frozen=True)
class MetricEntry:
    variant: MetricVariant
    choice: MetricChoice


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


@dataclass(frozen=True, kw_only=True)
class Experiment:
    name: str
    scenes: list[Scene]
    methods: list[MethodEntry]
    metrics: list[MetricEntry]
    handling: Handling = field(default_factory=Handling)
    seed: int = 0
    tables: list[TableSpec] = field(default_factory=list)
    viewers: Viewers | None = None
    requirements: list[Requirement] = field(default_factory=list)
    unpaired: list[Failure] = field(default_factory=list)  # scenes that some source folder lacks
    notes: list[str] = field(default_factory=list)

    @property
    def method_variants(self) -> list[Variant]:
        return [method.variant for method in self.methods]

    @property
    def metric_variants(self) -> list[MetricVariant]:
        return [metric.variant for metric in self.metrics]
