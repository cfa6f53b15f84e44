import re
import zipfile

import openpyxl
import pytest

from fusebench.core.errors import InputError
from fusebench.scores.sheets import read_table

TABLE = [["scene", "DWT", "a,b"], [], ["001", 3.25, -1], [2, None, 4]]
TEXT = 'scene,DWT,"a,b"\n\n001,3.25,-1\n2,,4\n'


def read(path, names=("dwt",), max_bytes=1_000_000):
    return read_table(path, names, max_bytes=max_bytes)


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / "v.xlsx")
    return folder / "v.xlsx"


def test_a_workbook_reads_as_its_csv(tmp_path):
    assert read(workbook(tmp_path, scores=TABLE)) == (TEXT, [])


def test_the_sheet_with_the_names_is_taken_and_named(tmp_path):
    path = workbook(tmp_path, about=[["Rated in May"]], scores=TABLE)
    assert read(path) == (TEXT, ["read its sheet 'scores'"])


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"Ann": TABLE, "Bo": TABLE}, "several sheets.*'Ann', 'Bo'"),
        ({"s": [["DWT", "=1+2"]]}, "the formula in B1 has never been calculated"),
    ],
)
def test_scores_are_never_quietly_left_out(tmp_path, sheets, message):
    with pytest.raises(InputError, match=message):
        read(workbook(tmp_path, **sheets))


@pytest.mark.parametrize(
    ("stored", "is_stale", "text"), [(0, True, None), (0, False, "DWT,0\n"), (3, True, "DWT,3\n")]
)
def test_a_formulas_zero_is_refused_if_the_workbook_awaits_calculation(tmp_path, stored, is_stale, text):
    """XlsxWriter stores 0 and sets fullCalcOnLoad. A spreadsheet stores the result and drops that flag."""
    with (
        zipfile.ZipFile(workbook(tmp_path, s=[["DWT", "=A9"]])) as old,
        zipfile.ZipFile(tmp_path / "w.xlsx", "w") as new,
    ):
        for name in old.namelist():
            xml = re.sub(r"<v\s*/>|<v></v>", f"<v>{stored}</v>", old.read(name).decode())
            new.writestr(name, xml if is_stale else xml.replace('fullCalcOnLoad="1"', ""))
    if text:
        assert read(tmp_path / "w.xlsx")[0] == text
    else:
        with pytest.raises(InputError, match="B1 has never been calculated"):
            read(tmp_path / "w.xlsx")


@pytest.mark.parametrize(("size", "message"), [(10, "damaged workbook"), (2_000_000, "once unpacked")])
def test_a_damaged_or_oversized_workbook_is_refused(tmp_path, size, message):
    with zipfile.ZipFile(tmp_path / "v.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * size)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "v.xlsx")


def test_the_encoding_is_blamed_only_when_a_name_is_not_found(tmp_path):
    (tmp_path / "v.csv").write_bytes("숲,3".encode("euc_kr"))
    assert read(tmp_path / "v.csv", ["숲"]) == ("숲,3", [])
    assert "its encoding is not UTF-8" in read(tmp_path / "v.csv", ["강"])[1][0]
