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
