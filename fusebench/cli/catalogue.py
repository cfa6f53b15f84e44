"""This module makes the listings of `fusebench list`. Each kind has a function that gives its entries."""

import textwrap
from typing import TypeVar

from fusebench.core.directions import ARROWS
from fusebench.core.errors import InputError, unknown
from fusebench.experiment.file.bundled import bundled, summary_of
from fusebench.images.samples import SAMPLES
from fusebench.methods.registry import DEGRADATIONS, METHODS, Operation
from fusebench.metrics.profiles import PROFILE_NAMES, STANDARD, load_profile
from fusebench.metrics.registry import METRICS, Metric
from fusebench.metrics.suggestions import metric_named
from fusebench.metrics.suites import SUITES
from fusebench.report.tables.table import Cell, Heading, Table, applying

Row = dict[str, str]
Item = TypeVar("Item")


def metrics(name: str | None) -> list[Row]:
    return [
        {
            "name": m.name,
            "best": f"{ARROWS[m.direction]} {m.direction}",
            "range": range_of(m),
            "summary": m.summary,
        }
        for m in (METRICS if name is None else [metric_named(name)])
    ]


def methods(name: str | None) -> list[Row]:
    operations = [*METHODS, *DEGRADATIONS] if name is None else [operation_named(name)]
    return [
        {"name": s.name if s.name in METHODS else f"degrade={s.name}", "summary": s.summary}
        for s in operations
    ]


def profiles(name: str | None) -> list[Row]:
    found = map(load_profile, [STANDARD.name, *PROFILE_NAMES] if name is None else [name])
    return [{"name": profile.name, "summary": profile.summary} for profile in found]


def suites(name: str | None) -> list[Row]:
    return [{"name": key, "summary": summary} for key, summary in _chosen("suite", SUITES, name).items()]


def samples(name: str | None) -> list[Row]:
    found = _chosen("sample", SAMPLES, name and name.removeprefix("sample:"))
    return [
        {
            "name": f"sample:{key}",
            "licence": sample.licence,
            "summary": f"{sample.description} ({sample.origin})",
        }
        for key, sample in found.items()
    ]


def configs(name: str | None) -> list[Row]:
    found = _chosen("bundled experiment", bundled(), name)
    return [{"name": key, "summary": summary_of(path)} for key, path in found.items()]


def operation_named(name: str) -> Operation:
    name = name.removeprefix("degrade=")
    return DEGRADATIONS[name] if name in DEGRADATIONS else METHODS[name]


def range_of(metric: Metric) -> str:
    return " to ".join(f"{limit:.5g}".replace("inf", "∞") for limit in metric.range)


def needs_of(metric: Metric) -> list[str]:
    side = metric.shortest_side()
    needs = {
        "a reference": metric.needs_reference,
        "--sensor": metric.needs_sensor,
        "exactly two sources": metric.two_sources,
        "the scene's other results": metric.is_relative,
        f"at least {side}×{side} pixels": side > 1,
    }
    return applying(needs)


def as_lines(entries: list[Row], width: int) -> list[str]:
    """Align the columns, and wrap the last one."""
    rows = [list(entries[0]), *(list(entry.values()) for entry in entries)]
    widths = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)][:-1]
    lines = []
    for *cells, last in rows:
        lead = "".join(map(str.ljust, cells, widths))
        first, *rest = textwrap.wrap(last, max(width - len(lead), 30), break_on_hyphens=False) or [""]
        lines += [(lead + first).rstrip(), *(" " * len(lead) + line for line in rest)]
    return lines


def as_table(kind: str, entries: list[Row]) -> Table:
    columns = list(entries[0])[1:]
    return Table(
        name=kind,
        title=kind.capitalize(),
        row_axis="name",
        column_axis="",
        rows=[Heading(entry["name"]) for entry in entries],
        columns=[Heading(column) for column in columns],
        cells=[[Cell(entry[column]) for column in columns] for entry in entries],
    )


def _chosen(kind: str, items: dict[str, Item], name: str | None) -> dict[str, Item]:
    if name is None:
        return items
    if name.casefold() not in items:
        raise InputError(unknown(kind, name, items))
    return {name.casefold(): items[name.casefold()]}
