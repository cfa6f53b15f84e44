from dataclasses import replace

import pytest

from fusebench.core.errors import InputError
from fusebench.report.formats import render
from fusebench.report.tables.of_run import table_named, values_table
from fusebench.report.tables.table import with_headings
from fusebench.scores.datasets import merged
from fusebench.scores.record import TableSpec
from fusebench.scores.style import styled, table_style
from tests.report.records import record, record_of

RUN = record_of({"qabf": {"A": [0.504], "B": [0.501], "v2": [0.7]}, "sd": {"A": [31], "B": [42], "v2": [9]}})
SWEEP = record(
    ["s"],
    ["dwt:levels=2", "dwt:levels=3", "laplacian"],
    ["sd"],
    lambda _, method, metric: len(method) + method.count("3"),
    tables=[TableSpec("levels", columns=("levels",), filters={"method": ("dwt",), "metric": ("sd",)})],
)


def with_style(run, **options):
    return replace(run, style=table_style(run.methods, run.metrics, run.dataset_names, **options))


def table(run=RUN, name="scores", **options):
    return table_named(with_style(run, **options), name)


@pytest.mark.parametrize("digits", [["1", "qabf=3"], ["qabf=3,1"], {"default": 1, "Q^AB/F": 3}])
def test_digits_for_all_metrics_and_for_single_ones(digits):
    assert [cell.text for cell in table(digits=digits).cells[0]] == ["0.504", "31.0", "2.0"]
    assert render(table(digits=digits), "csv") == render(table(), "csv")


def test_digits_for_one_fused_image():
    run = with_style(record_of({"qabf": {"F": [0.126]}}), digits=2)
    assert values_table(run).cells[0][0].text == "0.13"


def test_places_are_decided_before_rounding_and_a_note_says_so():
    rounded = table(digits=2)
    assert [(line[0].text, line[0].place) for line in rounded.cells[:2]] == [("0.50", 2), ("0.50", None)]
    assert any("full precision" in note and note.endswith(": qabf.") for note in rounded.all_notes)
    assert not any("full precision" in note for note in table(digits=3).all_notes)


def test_the_chosen_methods_alone_compete_in_the_chosen_order():
    chosen = table(choice=["Ours, b"], rename=["v2=Ours"])
    assert render(chosen, "csv").splitlines()[1:] == ["Ours,0.7,9.0,1.5", "B,0.501,42.0,1.5"]
    assert [line[0].place for line in chosen.cells] == [1, 2]


def test_methods_metrics_and_sets_are_renamed_also_in_notes():
    run = merged({"msrs": RUN, "tno": record_of({"qabf": {"A": [1]}})})
    renamed = table(run, rename=["v2=Ours (a=1)", "qabf=Qabf", "tno=TNO"])
    assert (renamed.rows[2].label, renamed.columns[-2].label) == ("Ours (a=1)", "TNO / Qabf")
    assert "– No results of B, Ours (a=1) on TNO." in renamed.notes


def test_two_methods_can_swap_names_and_styling_twice_changes_nothing():
    once = styled(with_style(RUN, rename={"A": "B", "B": "A"}))
    assert table_named(once, "scores").rows[0].label == "B"
    assert styled(once) == once


def test_a_declared_table_follows_a_renamed_sweep():
    assert render(table(SWEEP, "levels", rename=["dwt=DWT", "sd=SD"]), "csv").splitlines() == [
        "method,2,3",
        "DWT,12.0,13.0",
    ]
    assert table(SWEEP, rename=["dwt:levels=3=Deep"]).rows[1].label == "Deep"
    with pytest.raises(InputError, match="--methods leaves nothing for the table levels"):
        table(SWEEP, "levels", choice=["laplacian"])


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("latex", [r"a\_b~\cite{li_2018,x:y} &", r"\textcolor{red}{\textbf{0.7000}}", "underlined in blue"]),
        ("markdown", ["a_b [@li_2018; @x:y]", '<span style="color:blue"><ins>0.5040</ins></span>']),
        ("table", ["a_b [li_2018,x:y]", "\x1b[1;31m0.7000*"]),
        ("csv", ["\na_b,0.504,"]),
    ],
)
def test_citations_and_colours(form, expected):
    text = render(table(rename=["A=a_b"], cite=["a_b=li_2018,x:y"], marks="color"), form, colour=True)
    assert [each for each in expected if each not in text] == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"digits": ["-1"]}, "whole number from 0 to 15, not '-1'"),
        ({"digits": {"qabf": 2.5}}, "whole number"),
        ({"digits": ["qabff=2"]}, "qabff.*qabf"),
        ({"rename": ["A"]}, "write it as --rename OLD=NEW"),
        ({"rename": ["A="]}, "empty name"),
        ({"rename": ["A=B"]}, "several methods the name 'B'"),
        ({"rename": ["Z=B"]}, "'Z'"),
        ({"choice": ["A,Z"]}, "'Z'"),
        ({"cite": [r"A=x}\input{y"]}, "BibTeX key"),
        ({"marks": "red"}, "--marks"),
    ],
)
def test_a_wrong_option_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        with_style(RUN, **options)


def test_symbols_that_look_alike_are_told_apart():
    [both] = with_headings([table(record_of({"qabf": {"A": [1]}, "qgrad": {"A": [1]}}))], "papers")
    assert r"$Q^{AB/F}$ $\uparrow$ & $Q_{grad}$" in render(both, "latex")
    assert "Q_grad is qgrad, which its paper calls Q_AB|F." in both.all_notes
