"""The figures are read as a person would read them: by their ticks, lengths and words."""

import io
import math
from dataclasses import replace
from itertools import combinations

import matplotlib
import numpy as np
import PIL.Image
import pytest
from matplotlib.text import Text

from fusebench.report.drawing.style import Style, parse_width
from fusebench.report.gallery import find_pictures
from fusebench.report.plots import draw_table_plots, plotter
from fusebench.report.plots.bars import bars
from fusebench.report.plots.chart import by_quantity, chart_of
from fusebench.report.plots.contact_sheet import contact_sheet
from fusebench.report.plots.curves import curves
from fusebench.report.plots.heat_map import heat_map, ranks_by_metric
from fusebench.report.plots.lines import LINE_STYLES, lines
from fusebench.report.plots.plotter import Plotter
from fusebench.report.tables.pivot import pivot
from fusebench.report.tables.table import Heading
from fusebench.scores.datasets import merged
from fusebench.scores.pooling import series_in
from fusebench.scores.record import Pictures, TableSpec
from tests.report.records import record, record_of


def words(*figures):
    texts = [text for figure in figures for text in figure.findobj(Text) if text.get_visible()]
    return [line for text in texts for line in text.get_text().splitlines()]


def labels(texts):
    return [text.get_text() for text in texts]


@pytest.fixture
def drawn(monkeypatch):
    """Each figure that a plotter saves."""
    figures = []
    monkeypatch.setattr(plotter, "pdf", figures.append)
    return figures


def curves_of(run):
    metric = run.metrics[0]
    return curves(run, Heading(metric.label, metric.direction), series_in(run)[metric.label])


@pytest.mark.parametrize("axes", [("method", "block_size"), ("block_size", "method")])
def test_a_line_passes_through_its_values_against_the_parameter(axes):
    values = {"qgrad:block_size=16": 0.9, "qgrad:block_size=2": 0.1, "qgrad:block_size=4": 0.4}
    run = record(
        ["s"], ["a", "b"], list(values), lambda _, method, metric: values[metric] / (1 + (method == "b"))
    )
    figure = lines([chart_of(pivot(run, TableSpec("t", rows=axes[:1], columns=axes[1:])))], "")
    (panel,) = figure.axes
    for style, expected in zip(LINE_STYLES, [[0.1, 0.4, 0.9], [0.05, 0.2, 0.45]], strict=False):
        line = next(line for line in panel.lines if line.get_color() == style["color"])
        assert line.get_xydata().T.tolist() == [[2, 4, 16], expected]
    assert (panel.get_xlabel(), panel.get_ylabel()) == ("block_size", "qgrad ↑")
    assert labels(panel.get_legend().get_texts()) == ["a", "b"]


def test_bars_start_at_zero_and_the_best_is_darkest():
    run = record_of({"ref_rmse": {"a": [4], "b": [1], "c": [-2]}})
    (panel,) = bars(by_quantity(pivot(run, TableSpec("t"))), title="").axes
    assert [(bar.get_x(), bar.get_width()) for bar in panel.patches] == [(0, 4), (0, 1), (0, -2)]
    assert labels(panel.get_yticklabels()) == ["a", "b", "c"]
    a, b, c = (np.dot(bar.get_facecolor()[:3], [76, 150, 29]) for bar in panel.patches)
    assert c + 40 < b < a - 40


def test_lines_differ_without_their_colours():
    for one, other in combinations(LINE_STYLES, 2):
        assert one["marker"] != other["marker"]
        assert one["dashes"] != other["dashes"]


def test_the_heat_map_ranks_by_direction_and_shares_ties():
    run = record_of(
        {"sd": {"a": [1, 1], "b": [3, 1], "c": [2, 2]}, "ref_rmse": {"a": [2, 2], "b": [5, 5], "c": [1, 1]}}
    )
    (panel,) = heat_map(run, ranks_by_metric(run, series_in(run)), "").axes
    assert labels(panel.get_yticklabels()) == ["c", "b", "a"]
    assert " ".join(labels(panel.texts)) == "1.5 1 1.25 1.5 3 2.25 3 2 2.50"


def test_a_mean_that_lacks_a_scene_is_not_ranked():
    run = record_of({"sd": {"a": [1, 1], "b": [2, 2], "lucky": [9, "failed: no file"]}})
    assert list(ranks_by_metric(run, series_in(run)).values()) == [{"a": 2, "b": 1}]
    assert {"lucky (†9.0000)", "A gap is a missing or undefined value."} <= set(words(curves_of(run)))


def test_a_crowd_of_methods_is_split_over_panels_that_name_the_best():
    figure = curves_of(record_of({"ref_rmse": {f"m{n}": [n, n + 1] for n in range(30)}}))
    named = [[text.split()[0] for text in labels(panel.get_legend().get_texts())] for panel in figure.axes]
    assert named == [[f"m{n}" for n in range(start, start + 6)] for start in (0, 6, 12, 18)]


def test_many_scenes_are_drawn_as_a_distribution():
    figure = curves_of(record_of({"sd": {"a": [(37 * n) % 100 for n in range(100)]}}))
    percents, values = figure.axes[0].lines[0].get_data()
    assert values == pytest.approx(percents, abs=1.01)
    assert "sd ↑ over 100 scenes" in words(figure)


def test_the_sheet_shows_each_picture_over_its_name(tmp_path):
    for level in (10, 20, 30):
        PIL.Image.new("L", (8, 4), level).save(tmp_path / f"{level}.png")
    saved = Pictures(["10.png"], "20.png", {"a": "30.png", "b": "absent.png"})
    run = record_of({"sd": {"a": [1], "b": [2]}}, pictures={"s1": saved})
    *sound, lost = contact_sheet(find_pictures(run, tmp_path), "").axes
    shown = {panel.texts[0].get_text(): panel.images[0].get_array().mean() for panel in sound}
    assert shown == {"Source A": 10, "Reference": 20, "a": 30}
    assert labels(lost.texts) == ["missing", "b"]


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        ([0, 0], "0.00"),
        ([math.inf, 1], "∞"),
        ([math.inf, -math.inf], "A marker at the edge of a panel is an infinite value."),
        (["undefined", "undefined"], "no values"),
        ([1e-15, 3e-15], "1e−15"),
        ([-1e300, 1e300], "1e300"),
    ],
)
def test_awkward_values_are_drawn(drawn, values, shown):
    tables = [TableSpec(kind, columns=("scene",), plot=kind) for kind in ("lines", "bars")]
    run = record_of({"sd": {"a": values, "b": values[::-1]}}, tables=tables)
    for plot in Plotter(run).of_tables():
        assert max(PIL.Image.open(io.BytesIO(plot.png)).size) < 1500
    assert shown in words(*drawn)


def test_the_users_matplotlib_settings_neither_apply_nor_change(monkeypatch):
    run = record_of({"sd": {"a": [1], "b": [2]}}, tables=[TableSpec("t", plot="lines")])
    (plain,) = Plotter(run).of_tables()
    with matplotlib.rc_context({"text.usetex": True, "savefig.bbox": "tight", "path.sketch": (5, 20, 2)}):
        assert [*Plotter(run).of_tables()] == [plain]
        monkeypatch.setattr(matplotlib, "rcParams", None)  # The library must not even look at them.
        assert draw_table_plots(run) == (plain.files, [])
        monkeypatch.undo()


def test_curves_go_group_by_group_with_the_mean_of_the_groups():
    figure = curves_of(
        record_of({"sd": {"a": [5, 6, 7, 0]}}, groups={"s1": "long", "s2": "long", "s3": "long"})
    )
    assert {"sd ↑ group by group", "long", "s4", "a (3.0000)"} <= set(words(figure))


@pytest.mark.parametrize(("width", "size"), [("column", 7), ("page", 9)])
def test_plots_take_a_width_and_keep_their_font_size(drawn, width, size):
    tables = [TableSpec("lines", columns=("scene",), plot="lines"), TableSpec("bars", plot="bars")]
    run = record_of({name: {"Ours": [1, 2], "Rival": [3, 1]} for name in ("sd", "qabf")}, tables=tables)
    styled = Plotter(run, Style(width=parse_width(width), size=size, font="serif"))
    for plot in [*styled.of_tables(), *styled.of_scores()]:
        assert (
            PIL.Image.open(io.BytesIO(plot.png)).width == {"column": 1039, "page": 2126}[width]
        )  # It has 300 dpi.
    for figure in drawn:
        ink = figure.get_tightbbox()
        assert 0 <= ink.x0 < ink.x1 <= figure.get_figwidth()
        name = next(text for text in figure.findobj(Text) if text.get_text().startswith("Rival"))
        assert (name.get_size(), name.get_fontfamily()[0]) == (pytest.approx(size), "STIXGeneral")
    assert (len(drawn), styled.notes) == (5, [])


def test_a_plot_that_cannot_fit_its_width_says_so():
    run = record_of({f"m{number}": {"a": [1], "b": [2]} for number in range(30)})
    styled = Plotter(run, Style(width=parse_width("column")))
    (plot,) = styled.of_scores()
    assert b"/FontFile2" in plot.pdf
    assert b"/Type3" not in plot.pdf
    assert "under 6 pt in plots/overview/ranks" in styled.notes[0].text


def test_each_data_set_has_its_own_plots(drawn):
    tables = [TableSpec("t", plot="bars")]
    runs = {
        name: record_of({"sd": {"a": [n], "b": [2]}}, tables=tables) for name, n in {"X": 1, "Y": 3}.items()
    }
    assert [plot.stem for plot in Plotter(merged(runs)).of_tables()] == ["plots/X/t", "plots/Y/t"]
    assert [[bar.get_width() for bar in figure.axes[0].patches] for figure in drawn] == [[1, 2], [3, 2]]
    across = replace(merged(runs), tables=[TableSpec("t", columns=("dataset",), plot="lines")])
    assert [plot.stem for plot in Plotter(across).of_tables()] == ["plots/t"]
    assert drawn[-1].axes[0].lines[0].get_ydata().tolist() == [1, 3]
