"""Scoring produces rows, and analysis consumes them. They are saved as CSV or JSON."""

import json
import math
import re
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from operator import itemgetter
from pathlib import Path

from fusebench.core.cells import csv_text
from fusebench.core.errors import InputError, quoted
from fusebench.core.text import encodable, read_text
from fusebench.scores.sheets import find_sheet

FORMAT = 1
COLUMNS = ("scene", "method", "metric", "value", "signature", "note")
MAX_BYTES = 250_000_000

_REQUIRED = COLUMNS[:4]
FAILED = "failed: "
_EXEMPT = "skipped frame: "
_DOUBT = "doubt: "


@dataclass(frozen=True, slots=True)
class ScoreRow:
    """This is a score as files and users get it. `note` says why there is no value, and gives any doubts."""

    scene: str
    method: str
    metric: str
    value: float | None
    signature: str
    note: str = ""

    @property
    def failed(self) -> bool:
        return _parsed(self).failed


@dataclass(frozen=True, slots=True)
class Score:
    """A score is one metric's value for one fused image. It is None if the metric is undefined or failed."""

    scene: str
    method: str
    metric: str
    value: float | None
    signature: str
    note: str = ""  # This is the metric's own remark, or the cause of the failure.
    failed: bool = False
    doubts: tuple[str, ...] = ()  # Each names an image and says what is doubtful about it.
    exempt: bool = False  # A clip's end frame has no value by design, and leaves the mean complete.
    # A pooled metric's row has an item for each scene of its set: the statistic, or why there is none.
    statistics: tuple[bytes | str | None, ...] = field(default=(), compare=False, repr=False)

    @property
    def reason(self) -> str:
        """Return the note, marked as a failure or an end frame if it is one."""
        return (FAILED if self.failed else _EXEMPT if self.exempt else "") + self.note

    def as_row(self) -> ScoreRow:
        note = "; ".join(filter(None, [self.reason, *(_DOUBT + doubt for doubt in self.doubts)]))
        return ScoreRow(self.scene, self.method, self.metric, self.value, self.signature, note)


def _parsed(row: ScoreRow) -> Score:
    """Undo `Score.as_row`. The prefixes are a part of the file format, so they never change."""
    note, *doubts = re.split(f"(?:^|; ){_DOUBT}", row.note)
    failed = row.value is None and note.startswith(FAILED)
    exempt = row.value is None and note.startswith(_EXEMPT)
    note = note.removeprefix(FAILED if failed else _EXEMPT if exempt else "")
    return Score(
        row.scene, row.method, row.metric, row.value, row.signature, note, failed, tuple(doubts), exempt
    )


def scores_csv(rows: Iterable[Score]) -> str:
    return csv_text([COLUMNS]) + csv_text(_cells(row) for row in rows)


def scores_json(rows: Iterable[Score]) -> str:
    """Write strict JSON. It has no infinity, so that becomes the text "inf"."""
    records = [dict(zip(COLUMNS, _cells(row), strict=True)) for row in rows]
    for record in records:
        if record["value"] in (math.inf, -math.inf):
            record["value"] = str(record["value"])
    return (
        json.dumps({"format": FORMAT, "scores": records}, indent=2, ensure_ascii=False, allow_nan=False)
        + "\n"
    )


ROW_FORMATS = {"csv": scores_csv, "json": scores_json}


def read_scores(path: Path) -> list[Score]:
    """Read CSV or JSON, also after a spreadsheet has saved it. Signatures and notes may be absent."""
    text = read_text(path, max_bytes=MAX_BYTES, keep_line_ends=True)
    rows: dict[tuple[str, str, str], Score] = {}
    for where, written in (_json_rows if text.lstrip().startswith("{") else _csv_rows)(path, text):
        row = _parsed(written)
        if not (row.scene and row.method and row.metric):
            raise InputError(f"{path}, {where}: a score needs a scene, a method and a metric")
        first = rows.setdefault((row.scene, row.method, row.metric), row)
        if first is not row and first != row:
            raise InputError(
                f"{path}, {where}: a second, different {quoted(row.metric)} for {quoted(row.method)} "
                f"on {quoted(row.scene)}; keep one"
            )
    if not rows:
        raise InputError(f"{path} holds no scores")
    return list(rows.values())


def _cells(score: Score) -> tuple[str | float | None, ...]:
    row = score.as_row()
    value = None if row.value is None else float(row.value)
    return encodable(row.scene), encodable(row.method), row.metric, value, row.signature, encodable(row.note)


def _csv_rows(path: Path, text: str) -> Iterator[tuple[str, ScoreRow]]:
    sheet = find_sheet(path, text, lambda header: {*_REQUIRED} <= {name.casefold() for name in header})
    if sheet is None:
        raise InputError(
            f"{path} is not a file of scores: it needs the columns {', '.join(_REQUIRED)}, "
            "as --format csv writes"
        )
    names = [name.casefold() for name in sheet.header]
    if repeated := next((name for name in COLUMNS if names.count(name) > 1), None):
        raise InputError(f"{path} has two columns named {repeated}; keep one")
    is_ours = text.startswith(csv_text([COLUMNS]))  # Then a space around a label is a part of it.
    texts_of = itemgetter(
        *(names.index(name) if name in names else -1 for name in COLUMNS if name != "value")
    )
    for row in sheet.rows():
        cells = [*(row.cells if is_ours else map(str.strip, row.cells)), ""]
        # A large run's rows fit the memory because they share their texts.
        scene, method, metric, signature, note = map(sys.intern, texts_of(cells))
        value = sheet.number(row, names.index("value"))
        yield f"line {row.line}", ScoreRow(scene, method, metric, value, signature, note)


def _json_rows(path: Path, text: str) -> Iterator[tuple[str, ScoreRow]]:
    try:
        content = json.loads(text, parse_int=float)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON ({error}); write it again with --format json") from None
    if not isinstance(content.get("scores"), list):
        raise InputError(f'{path} has no list of "scores"; give scores.csv, or what --format json writes')
    if content.get("format", FORMAT) != FORMAT:
        raise InputError(f"{path} is not in format {FORMAT}; a newer fusebench may read it")
    for number, record in enumerate(content["scores"], 1):
        record = record if isinstance(record, dict) else {}
        texts = {name: record.get(name) or "" for name in COLUMNS if name != "value"}
        value = record.get("value", "absent")
        if not all(isinstance(text, str) for text in texts.values()):
            raise InputError(f"{path}, score {number}: every field but the value must be text")
        if not (isinstance(value, float) or value in (None, "inf", "-inf")):
            raise InputError(f'{path}, score {number}: the value must be a number, null or "inf"')
        is_missing = value is None or math.isnan(float(value))
        yield f"score {number}", ScoreRow(value=None if is_missing else float(value), **texts)
