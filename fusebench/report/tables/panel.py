"""This table shows how well each viewer agrees with the others."""

from collections.abc import Mapping

from fusebench.analysis.panel import outliers, with_the_rest
from fusebench.core.errors import listed
from fusebench.report.tables.table import MISSING, Cell, Heading, Table, applying, grouped
from fusebench.scores.pooling import mean
from fusebench.scores.record import Viewers

_DIGITS = "z.4f"


def viewers_table(panel: Mapping[str, Viewers], groups: Mapping[str, str]) -> Table:
    """Compare each viewer with the mean of the others."""
    found, odd = with_the_rest(panel, groups), outliers(panel, groups)
    columns = {Heading("scenes"): [Cell(len(each.per_scene("spearman"))) for each in found.values()]}
    typical = {}
    for heading in grouped("mean per scene", ["Spearman", "Kendall", "Pearson"]):
        values = [each.mean(heading.leaf.lower()) for each in found.values()]
        columns[heading] = [Cell(value, digits=_DIGITS) for value in values]
        typical[heading.leaf] = mean([value for value in values if value is not None])
    columns[Heading("flag")] = [Cell("outlier" if name in odd else "") for name in found]
    ceiling = ", ".join(f"{name} {value:{_DIGITS}}" for name, value in typical.items() if value is not None)
    notes = {
        f"The ceiling, as the mean over the viewers: {ceiling}. "
        "A metric that reaches it follows them as well as one of them does.": ceiling,
        f"Outliers agree far less than the others do, and lower the ceiling: {listed(odd)}. "
        "They still count in every figure.": odd,
        f"{MISSING} A correlation needs two results that differ for the viewer and for the others.": any(
            each.mean("spearman") is None for each in found.values()
        ),
    }
    return Table(
        name="viewers",
        title=f"Each of {len(panel)} viewers against the rest",
        row_axis="viewer",
        column_axis="",
        rows=[*map(Heading, found)],
        columns=[*columns],
        cells=[list(line) for line in zip(*columns.values(), strict=True)],
        notes=applying(notes),
    )
