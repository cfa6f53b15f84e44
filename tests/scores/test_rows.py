import json
import math

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from fusebench.core.errors import InputError
from fusebench.scores.rows import Score, read_scores, scores_csv, scores_json
from tests.refusals import attempt

ROWS = [
    Score("001", "Müller", "qabf", 0.125, "qabf|v1"),
    Score("001", "Müller", "psnr", math.inf, "psnr|v1"),
    Score("001", "Müller", "qcv", 1234.5, "qcv|v1"),
    Score("001", "Müller", "scd", -2.5e-07, "scd|v1"),
    Score("001", "Müller", "ms_ssim", None, "ms_ssim|v1", "too small"),
]
CSV = """\
scene,method,metric,value,signature,note
001,Müller,qabf,0.125,qabf|v1,
001,Müller,psnr,inf,psnr|v1,
001,Müller,qcv,1234.5,qcv|v1,
001,Müller,scd,-2.5e-07,scd|v1,
001,Müller,ms_ssim,,ms_ssim|v1,too small
"""
SEMICOLONS = CSV.replace(",", ";").replace(".", ",")
HEADER = "scene,method,metric,value\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("scores") / "scores.csv"

    def read(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return read_scores(path)

    return read


def test_the_csv_is_as_documented():
    assert scores_csv(ROWS) == CSV


def test_the_json_is_strict():
    content = json.loads(scores_json(ROWS), parse_constant=pytest.fail)
    assert content["format"] == 1
    assert [record["value"] for record in content["scores"]] == [0.125, "inf", 1234.5, -2.5e-07, None]


SAVED_AGAIN = {
    "Excel's UTF-8": (CSV.replace("\n", "\r\n"), "utf-8-sig"),
    "a German Excel": (SEMICOLONS.replace("e-07", "E-07"), "cp1252"),
    "Unicode text": (CSV.replace(",", "\t"), "utf-16"),
    "a title and blank rows": ("sep=;\nRun 3;;\n;;;\n" + SEMICOLONS.replace("\n", "\n\n"), "utf-8"),
    "spaces and capitals": (CSV.replace(",", " , ").replace("scene", "SCENE"), "utf-8"),
    "grouped digits": (CSV.replace("1234.5", '"1,234.5"'), "utf-8"),
    "pandas' index": ("".join(f"{n or ''},{line}\n" for n, line in enumerate(CSV.splitlines())), "utf-8"),
    "R's NA": (CSV.replace("ssim,,", "ssim,NA,").replace("inf", "Inf"), "utf-8"),
    "two files joined": (CSV + "\ufeff" + CSV, "utf-8"),
    "PowerShell's redirect of JSON": (scores_json(ROWS).replace("\n", "\r\n"), "utf-16"),
}


@pytest.mark.parametrize("name", SAVED_AGAIN)
def test_a_file_that_was_saved_again_gives_the_same_rows(read, name):
    assert read(*SAVED_AGAIN[name]) == ROWS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "needs the columns scene, method, metric, value"),
        ("method,qabf\nOurs,0.5\n", "needs the columns"),
        (HEADER, "holds no scores"),
        (HEADER + "a,b,c,high\n", "line 2: 'high' under 'value' is not a number"),
        (HEADER + "a,b,c,0,5\n", "line 2: 5 cells under 4 headings"),
        (HEADER + "a,b,c,1\na,b,c,2\n", "line 3: a second, different 'c'"),
        (HEADER + "a,,c,1\n", "needs a scene, a method and a metric"),
        (HEADER + 'a,b,c,0.5\na,b,d,"1,234"\n', "line 3: '1,234' is ambiguous"),
        (HEADER + 'a,b,c,"1\nd,e,f,2\n', "unclosed quote"),
        (CSV.replace("qabf|v1,", 'qabf|v1,"oops'), "line 2.*unclosed quote"),
        (CSV + "\0" * 99, "is not text, or is damaged"),
        (HEADER + "a,b,c," + "1" * 200_000, "line 2: a cell does not end"),
        ("scene,method,metric,value,value\n", "two columns named value"),
        (scores_json(ROWS)[:-9], "not valid JSON"),
        ('{"a":' * 100_000, "not valid JSON"),
        ('{"format": 2, "scores": []}', "a newer fusebench"),
        ('{"scores": [{"scene": "a", "method": "b", "metric": "c"}]}', "score 1: the value must be"),
    ],
    ids=lambda text: text[:40],
)
def test_a_file_that_is_not_clear_is_refused(read, text, message):
    with pytest.raises(InputError, match=f"scores.csv.*{message}"):
        read(text)


_LABELS = st.text("'=-@#\"\r\n\t ,;|a1\ufeff\x1a", min_size=1) | st.text(
    st.characters(codec="utf-8", min_codepoint=1),
    min_size=1,  # A null marks a file as damaged.
)
_SCORES = st.builds(
    Score, _LABELS, _LABELS, _LABELS, st.none() | st.floats(allow_nan=False), _LABELS, st.just("") | _LABELS
)


@pytest.mark.parametrize("write", [scores_csv, scores_json])
@given(st.lists(_SCORES, min_size=1, max_size=3, unique_by=lambda row: (row.scene, row.method, row.metric)))
@example([Score("a", "b", "c", None, "\r'\t\r")])  # Split at semicolons, it has a row of a guarded tab alone.
def test_every_label_and_value_comes_back(read, write, rows):
    assert read(write(rows)) == rows


_SCRAPS = st.sampled_from([*',;"\n\r\t#{}[]:-e.0\0', "null", "NaN", "1e999", "true", "\\ud800", ""])


@given(
    st.sampled_from([CSV, SEMICOLONS, scores_json(ROWS[:2])]),
    st.lists(st.tuples(st.integers(0, 400), st.integers(0, 9), _SCRAPS), max_size=4),
)
def test_an_edited_file_gives_rows_or_a_refusal(read, text, edits):
    for start, length, scrap in edits:
        text = text[:start] + scrap + text[start + length :]
    for row in attempt(read, text) or ():
        assert row.value is None or not math.isnan(row.value)
        assert scores_csv([row]).encode()


def test_failures_and_doubts_are_written_as_text_and_read_as_fields(read):
    text = """\
scene,method,metric,value,signature,note
a,M,sd,,sd|v1,failed: no file
b,M,sd,1.0,sd|v1,"doubt: b.png: flipped; turn it; doubt: b.png: blank"
c,M,sd,,sd|v1,"too small; doubt: c.png: blank"
"""
    rows = [
        Score("a", "M", "sd", None, "sd|v1", "no file", failed=True),
        Score("b", "M", "sd", 1.0, "sd|v1", doubts=("b.png: flipped; turn it", "b.png: blank")),
        Score("c", "M", "sd", None, "sd|v1", "too small", doubts=("c.png: blank",)),
    ]
    assert scores_csv(rows) == text
    assert read(text) == rows
