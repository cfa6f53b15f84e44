"""An experiment with everything resolved: what `run`, `score`, `compare` and the API hand to the engine."""

from dataclasses import dataclass, field

from fusebench.experiment.commands import Command
from fusebench.methods.choice import MethodChoice
from fusebench.metrics.choice import MetricChoice
from fusebench.scenes.inputs import Input
from fusebench.scenes.scene import Files, Handling, Scene
from fusebench.scores.gates import Baseline, Requirement, Verdict
from fusebench.scores.record import Failure, MetricVariant, Record, TableSpec, Variant, Viewers


@dataclass(frozen=True)
class MethodEntry:
    variant: Variant
    maker: MethodChoice | Files | Command


@dataclass(frozen=True)
class MetricEntry:
    variant: MetricVariant
    choice: MetricChoice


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
    baseline: Baseline | None = None
    unpaired: list[Failure] = field(default_factory=list)  # scenes that some source folder lacks
    notes: list[str] = field(default_factory=list)

    @property
    def method_variants(self) -> list[Variant]:
        return [method.variant for method in self.methods]

    @property
    def metric_variants(self) -> list[MetricVariant]:
        return [metric.variant for metric in self.metrics]

    @property
    def first_inputs(self) -> list[Input]:
        """The first scene's images, and then its first result, which must have been fused elsewhere."""
        scene, files = self.scenes[0], self.methods[0].maker
        assert isinstance(files, Files)
        return [*scene.inputs, files.result(scene.name)]

    def judge(self, record: Record) -> list[Verdict]:
        """What every gate says of a run."""
        gates: list[Requirement | Baseline | None] = [*self.requirements, self.baseline]
        return [verdict for gate in gates if gate for verdict in gate.judge(record)]
