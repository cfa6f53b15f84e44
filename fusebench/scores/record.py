"""A record holds what a run produced. Every table, plot and report is made from it alone."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

from fusebench.core.caching import cached_property
from fusebench.core.directions import Direction
from fusebench.core.parameters import join_call
from fusebench.scores.rows import Score

Marks = Literal["bold", "colour"]
SetLayout = Literal["auto", "side", "stacked"]

ALL = "all"  # This is the scene in a pooled metric's row, if the run has no data sets.


@dataclass(frozen=True, kw_only=True)
class Variant:
    """A variant is a method or a metric with its parameters fixed. Values are written as in labels."""

    name: str  # This is the name in the registry, or "files" or "command" for a method from outside.
    stem: str  # This is the user's label, or else the name.
    settings: dict[str, str] = field(default_factory=dict)  # The label shows these parameters.
    parameters: dict[str, str] = field(default_factory=dict)  # These are all of them, with the defaults.
    signature: str = ""
    summary: str = ""
    citation: str = ""
    facts: dict[str, Any] = field(default_factory=dict)  # These are JSON values, such as a network's size.

    @cached_property
    def label(self) -> str:
        return join_call(self.stem, self.settings)

    @property
    def is_unfused(self) -> bool:
        """Tell whether this method is a source, or only predictions, and so has no fused image to score."""
        return self.name in ("source", "predictions") and not self.signature  # A plug-in has a signature.

    @property
    def is_source(self) -> bool:
        """Tell whether this method is one of the sources, as a row for a detector to beat."""
        return self.is_unfused and self.name == "source"


@dataclass(frozen=True, kw_only=True)
class MetricVariant(Variant):
    direction: Direction = "higher"
    pooled: bool = False  # A pooled metric has one row for a whole data set, and is no mean over scenes.


@dataclass(frozen=True)
class Viewers:
    """It holds subjective scores: the viewers' mean rank or score, by scene and then by method label."""

    kind: Literal["rank", "score"]
    values: dict[str, dict[str, float]]
    label: str = "viewers"

    @property
    def direction(self) -> Direction:
        return "lower" if self.kind == "rank" else "higher"


@dataclass(frozen=True)
class TableSpec:
    """It describes a table to pivot. Axes and filters name dataset, scene, method, metric or a parameter."""

    name: str
    title: str = ""
    rows: tuple[str, ...] = ("method",)
    columns: tuple[str, ...] = ("metric",)
    filters: dict[str, tuple[str, ...]] = field(default_factory=dict)
    mean_rank: bool = False
    plot: Literal["lines", "bars"] | None = None
    note: str = ""


@dataclass(frozen=True, kw_only=True)
class TableStyle:
    """It says how the tables should look. The keys are the run's own labels; no value depends on it."""

    # Each metric has its decimals here, and "" stands for all others.
    digits: dict[str, int] = field(default_factory=dict)
    methods: tuple[str, ...] = ()  # These methods are shown, in this order. If it is empty, all are.
    rename: dict[str, str] = field(default_factory=dict)  # Methods, metrics and data sets can be renamed.
    cite: dict[str, str] = field(default_factory=dict)  # It gives each method's BibTeX key.
    marks: Marks = "bold"
    layout: SetLayout = "auto"  # It says how the data sets are arranged.
    mean_rank: bool = True  # If it is not set, no table has a mean rank.


@dataclass(frozen=True)
class Failure:
    """A result or one of its metrics could not be computed. With no `method`, a whole scene failed."""

    scene: str
    method: str
    cause: str
    kind: str = field(default="", compare=False)  # Failures of one kind are reported together.

    def __str__(self) -> str:
        return (
            f"{self.method} on {self.scene}: {self.cause}" if self.method else f"{self.scene}: {self.cause}"
        )


@dataclass(frozen=True)
class Pictures:
    """These are a scene's PNG files, as POSIX paths relative to the run's folder."""

    sources: list[str] = field(default_factory=list)
    reference: str | None = None
    fused: dict[str, str] = field(default_factory=dict)  # The keys are the methods' labels, here and below.
    maps: dict[str, str] = field(default_factory=dict)  # A map is shown beside its result.
    labels: str | None = None  # This file has the true boxes or mask.
    predictions: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Original:
    """An original is a user's file of which the run kept no copy. It was read with the options `reading`."""

    path: str
    digest: str
    array: str | None = None
    frame: int | None = None
    reading: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Record:
    """A record has a run's rows, in the order scene, method, metric, and all that presenting them needs."""

    name: str
    scenes: list[str]
    methods: list[Variant]
    metrics: list[MetricVariant]
    rows: list[Score]
    seed: int = 0
    tables: list[TableSpec] = field(default_factory=list)
    viewers: Viewers | None = None
    # The keys are scenes, and then methods' labels.
    seconds: dict[str, dict[str, float]] = field(default_factory=dict)
    # The keys are scenes. It is empty without --out.
    pictures: dict[str, Pictures] = field(default_factory=dict)
    failures: list[Failure] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    finished: bool = True
    workers: list[dict[str, str]] = field(default_factory=list)  # It lists each set of versions on a cluster.
    groups: dict[str, str] = field(default_factory=dict)  # It maps each frame to its clip or volume.
    # Sources are named after their folders, if they have any.
    source_names: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # These sentences stand under every table.
    # Each stands in for the picture that is its key.
    originals: dict[str, Original] = field(default_factory=dict)
    # It maps each scene to its data set, if the run has sets.
    datasets: dict[str, str] = field(default_factory=dict)
    style: TableStyle = field(default_factory=TableStyle)
    # The labels' classes are listed by data set, or under "".
    classes: dict[str, list[str]] = field(default_factory=dict)
    dataset_sources: dict[str, list[str]] = field(default_factory=dict)  # It gives each set's source names.

    @property
    def dataset_names(self) -> list[str]:
        return list(dict.fromkeys(self.datasets.values()))

    def parts(self) -> "dict[str, Record]":
        """Return a record for each data set, with the methods and metrics that have rows in it.

        Scenes keep their whole names, such as MSRS/00004N. A run without sets is its own part, named "".
        """
        if not self.datasets:
            return {"": self}
        rows: dict[str, list[Score]] = {name: [] for name in self.dataset_names}
        for row in self.rows:
            rows[self.datasets.get(row.scene, row.scene)].append(row)
        return {name: self._part(name, own) for name, own in rows.items()}

    def _part(self, name: str, rows: list[Score]) -> "Record":
        def own(by_scene: dict[str, Any]) -> dict[str, Any]:
            return {scene: item for scene, item in by_scene.items() if self.datasets.get(scene) == name}

        methods, metrics = {row.method for row in rows}, {row.metric for row in rows}
        return replace(
            self,
            scenes=list(own(self.datasets)),
            methods=[method for method in self.methods if method.label in methods],
            metrics=[metric for metric in self.metrics if metric.label in metrics],
            rows=rows,
            viewers=self.viewers and replace(self.viewers, values=own(self.viewers.values)),
            seconds=own(self.seconds),
            pictures=own(self.pictures),
            groups=own(self.groups),
            datasets=own(self.datasets),
            source_names=self.dataset_sources.get(name, self.source_names),
        )
