"""This module turns Excel's .xlsx into CSV text, so that one reader serves both."""

import io
import re
import zipfile
from datetime import date, time, timedelta
from pathlib import Path
from typing import Any, BinaryIO

from fusebench.core.cells import csv_text
from fusebench.core.errors import InputError

_MOST_CELLS = 5_000_000
_WORKBOOK = "xl/workbook.xml"
# openpyxl assumes this attribute if it is absent, so the file itself is searched.
_CALCULATE_ON_LOAD = re.compile(rb"""fullCalcOnLoad\s*=\s*["'](1|true)""")


def is_workbook(file: BinaryIO) -> bool:
    if not zipfile.is_zipfile(file):
        return False
    try:
        return _WORKBOOK in zipfile.ZipFile(file).namelist()
    except zipfile.BadZipFile:
        return False


def sheets_of(path: Path, file: BinaryIO, max_bytes: int) -> dict[str, str]:
    """Return the visible sheets that hold anything, by title. Each row becomes one line of text."""
    import openpyxl

    if (size := sum(part.file_size for part in zipfile.ZipFile(file).infolist())) > max_bytes:
        raise InputError(f"{path} is too large: {size:,} bytes once unpacked; save the table alone as CSV")
    file.seek(0)
    data = file.read()
    try:
        values, formulas = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
            for computed in (True, False)
        )
        # XlsxWriter stores 0 for every formula, and asks the spreadsheet to calculate them on loading.
        is_stale = _CALCULATE_ON_LOAD.search(zipfile.ZipFile(file).read(_WORKBOOK))
        texts = {
            sheet.title: _text(path, sheet, formulas[sheet.title], unset=(None, 0) if is_stale else (None,))
            for sheet in values.worksheets
            if sheet.sheet_state == "visible"
        }
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path} is a damaged workbook ({error}); save it again, or as CSV") from None
    return {title: text for title, text in texts.items() if text.strip(",\n")}


def _text(path: Path, values: Any, formulas: Any, unset: tuple[int | None, ...]) -> str:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # Some writers state a wrong size, and rows would be lost.
    rows, count = [], 0
    for row, written in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        if (count := count + len(row) + 1) > _MOST_CELLS:
            raise InputError(f"{path} has more than {_MOST_CELLS:,} cells; save the table alone as CSV")
        for cell, source in zip(row, written, strict=True):
            if source.data_type == "f" and cell.value in unset and cell.data_type != "str":
                raise InputError(
                    f"{path}: the formula in {source.coordinate} has never been calculated; "
                    "open the workbook in a spreadsheet, recalculate it and save it"
                )
        rows.append([_shown(cell.value) for cell in row])
    return csv_text(rows)


def _shown(value: Any) -> str | float | None:
    if isinstance(value, date | time | timedelta):
        return str(value).removesuffix(" 00:00:00")
    return " ".join(value.splitlines()) if isinstance(value, str) else value
