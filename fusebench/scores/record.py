"""A record holds what a run produced. Every table, plot and report is made from it alone."""

from dataclasses import dataclass, field
from typing import Literal

from fusebench.core.caching import cached_property
from fusebench.core.directions import Direction
from fusebench.core.parameters import join_call
from fusebench.scores.rows import Score


@dataclass(frozen=True, kw_only=True)
class Variant:
    """A method or metric with its parameters fixed. Values are written as in labels."""

    name: str  # in the registry; "files" or "command" for a method from outside
    stem: str  # the user's label, or the name
    settings: dict[str, str] = field(default_factory=dict)  # the parameters that the label shows
    parameters: dict[str, str] = field(default_factory=dict)  # all of them, defaults included
    signature: str = ""
    summary: str = ""
    citation: str = ""

    @cached_property
    def label(self) -> str:
        return join_call(self.stem, self.settings)


@dataclass(frozen=True, kw_only=True)
class MetricVariant(Variant):
    direction: Direction = "higher"


@dataclass(frozen=True)
class Viewers:
    """Subjective scores: the viewers' mean rank or score, by scene and then by method label."""

    kind: Literal["rank", "score"]
    values: dict[str, dict[str, float]]
    label: str = "viewers"

    @property
    def direction(self) -> Direction:
        return "lower" if self.kind == "rank" else "higher"


@dataclass(frozen=True)
class TableSpec:
    """A table to pivot from the rows. Axes and filters name scene, method, metric or a parameter."""

    name: str
    title: str = ""
    rows: tuple[str, ...] = ("method",)
    columns: tuple[str, ...] = ("metric",)
    filters: dict[str, tuple[str, ...]] = field(default_factory=dict)
    mean_rank: bool = False
    plot: Literal["lines", "bars"] | None = None
    note: str = ""


@dataclass(frozen=True)
class Failure:
    """A result, or one of its metrics, that could not be computed. With no `method`, a whole scene."""

    scene: str
    method: str
    cause: str

    def __str__(self) -> str:
        return (
            f"{self.method} on {self.scene}: {self.cause}" if self.method else f"{self.scene}: {self.cause}"
        )


@dataclass(frozen=True)
class Pictures:
    """A scene's PNG files, as POSIX paths relative to the run's folder."""

    sources: list[str] = field(default_factory=list)
    reference: str | None = None
    fused: dict[str, str] = field(default_factory=dict)  # by method label
    maps: dict[str, str] = field(default_factory=dict)  # likewise: a map to show beside the result


@dataclass(frozen=True, slots=True)
class Original:
    """A user's file, of which the run kept no copy. `reading` holds the options that it was read with."""

    path: str
    digest: str
    array: str | None = None
    frame: int | None = None
    reading: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Record:
    """A run's rows, in the order scene, method, metric, and all that is needed to present them."""

    name: str
    scenes: list[str]
    methods: list[Variant]
    metrics: list[MetricVariant]
    rows: list[Score]
    seed: int = 0
    tables: list[TableSpec] = field(default_factory=list)
    viewers: Viewers | None = None
    seconds: dict[str, dict[str, float]] = field(default_factory=dict)  # by scene, then by method label
    pictures: dict[str, Pictures] = field(default_factory=dict)  # by scene; empty without --out
    failures: list[Failure] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    finished: bool = True
    workers: list[dict[str, str]] = field(default_factory=list)  # each set of versions on a cluster
    groups: dict[str, str] = field(default_factory=dict)  # frame -> its clip or volume
    source_names: list[str] = field(default_factory=list)  # after their folders, where they have any
    doubts: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # sentences that stand under every table
    originals: dict[str, Original] = field(default_factory=dict)  # by the picture that each stands in for
