"""The efficiency table: each method's parameters, multiply-accumulates (MACs) and time."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from statistics import median
from typing import Any

from fusebench.core.errors import listed
from fusebench.report.symbols import Piece
from fusebench.report.tables.digits import digits_for
from fusebench.report.tables.table import MISSING, Cell, Heading, Table
from fusebench.scores.record import Record, Variant

Facts = dict[str, Any]

_TITLES = {"parameters": "Parameters", "macs": "MACs", "seconds": "Time (s)"}


class Column(Heading):
    """People see a column's title, and CSV and JSON have its label."""

    def pieces(self, text: str) -> list[Piece]:
        return [Piece(_TITLES.get(text, text))]


class Count(Cell):
    """People see a large count as papers print it, and CSV and JSON have the whole number."""

    @property
    def text(self) -> str:
        if not isinstance(self.value, int):
            return MISSING
        for unit, factor in (("G", 10**9), ("M", 10**6)):
            if self.value >= factor:
                return f"{self.value / factor:.3f} {unit}"
        return f"{self.value:,}"


def efficiency_table(record: Record) -> Table:
    """Tabulate the methods that were run here. Saved results have neither a network nor a time."""
    times: dict[str, list[float]] = defaultdict(list)
    for by_method in record.seconds.values():
        for label, seconds in by_method.items():
            times[label].append(seconds)
    medians = {label: median(seconds) for label, seconds in times.items()}
    methods = [method for method in record.methods if method.facts or method.label in medians]
    cells = [
        [
            Count(method.facts.get("parameters")),
            Count(None if method.facts.get("uncounted") else method.facts.get("macs")),
            Cell(medians.get(method.label), digits=digits_for(medians.values())),
        ]
        for method in methods
    ]
    return Table(
        name="efficiency",
        title="Efficiency",
        row_axis="method",
        column_axis="",
        rows=[Heading(method.label) for method in methods],
        columns=[Column(label) for label in _TITLES],
        cells=cells,
        notes=[*_count_notes(methods), *_time_notes(methods, record)],
    )


def gaps_in_counts(methods: Sequence[Variant]) -> Iterator[str]:
    """Say why a network has no count of MACs."""

    def reason(facts: Facts) -> str | None:
        if operators := facts.get("uncounted"):
            rest = f"the other operators come to {Count(facts['macs']).text}"
            return f"{listed(operators)} cannot be counted; {rest}"
        return facts.get("problem")

    return (f"No MACs for {labels}: {text.rstrip('.')}." for text, labels in _by(reason, methods))


def _count_notes(methods: Sequence[Variant]) -> Iterator[str]:
    def padding(facts: Facts) -> str | None:
        return _shown(facts["padded"]) if facts.get("padded") != facts.get("size") else None

    if size := next((method.facts["size"] for method in methods if "size" in method.facts), None):
        padded = "".join(f", padded to {shown} for {labels}" for shown, labels in _by(padding, methods))
        yield (
            f"MACs are the multiply-accumulates of convolutions and matrix products at {_shown(size)}"
            f"{padded}. Many papers print MACs under the name FLOPs; true FLOPs are twice as many."
        )
    yield from (f"{MISSING} {gap}" for gap in gaps_in_counts(methods))


def _time_notes(methods: Sequence[Variant], record: Record) -> Iterator[str]:
    facts = next((method.facts for method in methods if method.facts), {})
    size = f" of {_shown(facts['scene_size'])}" if facts.get("scene_size") else ""
    size = f" (they have {facts['size_count']} sizes)" if facts.get("size_count", 0) > 1 else size
    processor = "the cluster's workers" if record.workers else facts.get("processor", "an unknown processor")
    yield f"Time is the median for one image{size}, after a warm-up, on {processor}."
    if len({frozenset(by_method) for by_method in record.seconds.values() if by_method}) > 1:
        yield "The methods were not all timed on the same scenes."
    networks = [f"{on} for {labels}" for on, labels in _by(lambda facts: facts.get("on"), methods)]
    if networks:
        yield f"A network's time is that of its call alone, with {'; '.join(networks)}."
    if any("on" not in method.facts and method.name != "command" for method in methods):
        yield "Built-in methods use 1 thread."
    if facts.get("resumed"):
        yield "Some times come from an earlier run in this folder, which may have had another processor."
    if len(methods) < len(record.methods):
        yield "Results that were fused elsewhere have no time, and are left out."


def _by(text_of: Callable[[Facts], str | None], methods: Sequence[Variant]) -> Iterator[tuple[str, str]]:
    """Yield each distinct text, with the methods that have it."""
    labels = defaultdict(list)
    for method in methods:
        if text := text_of(method.facts):
            labels[text].append(method.label)
    return ((text, listed(own, most=3)) for text, own in labels.items())


def _shown(size: Sequence[int]) -> str:
    return f"{size[1]}×{size[0]}"
