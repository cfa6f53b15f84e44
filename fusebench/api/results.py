"""`fusebench.run` returns a `Results`."""

from fusebench.core.caching import cached_property
from fusebench.core.cells import Format
from fusebench.core.errors import InputError, unknown
from fusebench.report.formats import FORMATS, render, render_all
from fusebench.report.tables.of_run import all_tables, shown_tables
from fusebench.report.tables.table import Table
from fusebench.scores.record import Failure, Record
from fusebench.scores.rows import ScoreRow


class Results:
    """A run's scores. Printing it gives the tables that the command line shows.

    Attributes
    ----------
    rows : list
        One record for each value, with `scene`, `method`, `metric`, `value`, `signature` and `note`.
    failures : list
        The results that could not be computed, each with `scene`, `method` and `cause`.
    failed_gates : list of str
        A sentence for each `require` that does not hold.
    doubts : list of str
        Signs that the files are not what they are taken for.
    notes : list of str
        What was converted or skipped on the way, followed by the doubts.
    """

    def __init__(self, record: Record, failed_gates: list[str]) -> None:
        self._record = record
        self.rows: list[ScoreRow] = [row.as_row() for row in record.rows]
        self.failures: list[Failure] = record.failures
        self.failed_gates = failed_gates
        self.doubts = record.doubts
        self.notes = [*record.notes, *record.doubts]

    @cached_property
    def tables(self) -> dict[str, dict[str, dict[str, float | str | None]]]:
        """Return each table's values, as in `tables["scores"][row label][column label]`."""
        return {
            name: {
                row.label: {
                    column.label: cell.value for column, cell in zip(table.columns, cells, strict=True)
                }
                for row, cells in zip(table.rows, table.cells, strict=True)
            }
            for name, table in self._tables.items()
        }

    def table(self, name: str = "scores", format: Format = "table") -> str:
        """Return one table as text, in any format of the command line."""
        if name not in self._tables:
            raise InputError(unknown("table", name, self._tables))
        if format not in FORMATS:
            raise InputError(unknown("format", format, FORMATS))
        return render(self._tables[name], format)

    def __str__(self) -> str:
        return render_all(shown_tables(self._record), "table")

    def __repr__(self) -> str:
        return f"<Results of {self._record.name!r}: {len(self.rows)} rows, {len(self.failures)} failures>"

    @cached_property
    def _tables(self) -> dict[str, Table]:
        return all_tables(self._record)
