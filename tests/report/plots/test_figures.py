"""The figures are read as a person would read them: by their ticks, lengths and words."""

import io
import math
from itertools import combinations

import matplotlib
import numpy as np
import PIL.Image
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fusebench.report.drawing.canvas import Inset, Shape, Text
from fusebench.report.drawing.style import Style, parse_width
from fusebench.report.pictures import find_pictures
from fusebench.report.plots import catalogue, table_plots
from fusebench.report.plots.bars import bars
from fusebench.report.plots.catalogue import Plotter
from fusebench.report.plots.chart import by_quantity, chart_of
from fusebench.report.plots.curves import curves
from fusebench.report.plots.heat import heat_map, ranks_by_metric
from fusebench.report.plots.looks import LOOKS
from fusebench.report.plots.panel import panel
from fusebench.report.plots.scales import Scale
from fusebench.report.plots.sheet import sheet
from fusebench.report.tables.pivot import pivot
from fusebench.report.tables.table import Heading
from fusebench.scores.record import Pictures, TableSpec
from fusebench.scores.series import series_of
from tests.report.records import record, record_of


def words(written):
    return [text for text, _, _ in written]


def curves_of(run):
    metric = run.metrics[0]
    return curves(run, Heading(metric.label, metric.direction), series_of(run.rows)[metric.label])


@pytest.mark.parametrize("axes", [("method", "block_size"), ("block_size", "method")])
def test_a_line_passes_through_its_values_against_the_parameter(written, axes):
    values = {"qgrad:block_size=16": 0.9, "qgrad:block_size=2": 0.1, "qgrad:block_size=4": 0.4}
    run = record(
        ["s"], ["a", "b"], list(values), lambda _, method, metric: values[metric] / (1 + (method == "b"))
    )
    canvas = panel(chart_of(pivot(run, TableSpec("t", rows=axes[:1], columns=axes[1:]))), [0, 1])
    x, y = ({text: place[axis] for text, *place in written} for axis in (0, 1))
    for look, expected in zip(LOOKS, [[0.1, 0.4, 0.9], [0.05, 0.2, 0.45]], strict=False):
        line = next(mark.points for mark in canvas.marks if mark.colour == look.colour)
        assert 2 + 14 * (line[:, 0] - x["2"]) / (x["16"] - x["2"]) == pytest.approx([2, 4, 16])
        assert 0.2 + 0.6 * (line[:, 1] - y["0.2"]) / (y["0.8"] - y["0.2"]) == pytest.approx(expected)
    assert {"qgrad ↑", "block_size", "a", "b"} <= x.keys()


def test_bars_start_at_zero_and_the_best_is_darkest():
    run = record_of({"ref_rmse": {"a": [4], "b": [1], "c": [-2]}})
    canvas = bars(by_quantity(pivot(run, TableSpec("t"))), title="")
    boxes = [mark for mark in canvas.marks if isinstance(mark, Shape) and not mark.width]
    starts, ends = np.array([box.points[:2, 0] for box in boxes]).T
    assert len(set(starts)) == 1
    assert (ends - starts) / (ends - starts)[1] == pytest.approx([4, 1, -2])
    a, b, c = (PIL.Image.new("RGB", (1, 1), box.colour).convert("L").getpixel((0, 0)) for box in boxes)
    assert c + 40 < b < a - 40


def test_lines_differ_without_their_colours():
    for one, other in combinations(LOOKS, 2):
        assert one.marker != other.marker
        assert one.dashes != other.dashes


def test_the_heat_map_ranks_by_direction_and_shares_ties(written):
    run = record_of(
        {"sd": {"a": [1, 1], "b": [3, 1], "c": [2, 2]}, "ref_rmse": {"a": [2, 2], "b": [5, 5], "c": [1, 1]}}
    )
    heat_map(run, ranks_by_metric(run, series_of(run.rows)))
    assert " ".join(words(written)[3:15]) == "c 1.5 1 1.25 b 1.5 3 2.25 a 3 2 2.50"


def test_a_mean_that_lacks_a_scene_is_not_ranked(written):
    run = record_of({"sd": {"a": [1, 1], "b": [2, 2], "lucky": [9, "failed: no file"]}})
    assert list(ranks_by_metric(run, series_of(run.rows)).values()) == [{"a": 2, "b": 1}]
    curves_of(run)
    assert {"†9.0000", "A gap is a missing or undefined value."} <= set(words(written))


def test_a_crowd_of_methods_is_split_over_panels_that_name_the_best(written):
    curves_of(record_of({"ref_rmse": {f"m{n}": [n, n + 1] for n in range(30)}}))
    assert [text for text in words(written) if text[1:].isdigit() and text[0] == "m"] == [
        f"m{n}" for n in range(24)
    ]
    assert words(written).count("scene") == 4


def test_many_scenes_are_drawn_as_a_distribution(written):
    canvas = curves_of(record_of({"sd": {"a": [(37 * n) % 100 for n in range(100)]}}))
    line = next(mark.points for mark in canvas.marks if mark.colour == LOOKS[0].colour)
    heights = (line[:, 1] - line[0, 1]) / (line[-1, 1] - line[0, 1])
    assert heights == pytest.approx(np.linspace(0, 1, len(line)), abs=0.011)
    assert "sd ↑ over 100 scenes" in words(written)


def test_the_sheet_shows_each_picture_over_its_name(written, tmp_path):
    for level in (10, 20, 30):
        PIL.Image.new("L", (8, 4), level).save(tmp_path / f"{level}.png")
    saved = Pictures(["10.png"], "20.png", {"a": "30.png", "b": "absent.png"})
    run = record_of({"sd": {"a": [1], "b": [2]}}, pictures={"s1": saved})
    canvas = sheet(run, find_pictures(run, tmp_path))
    x = {text: x for text, x, _ in written}
    shown = {mark.points[0, 0]: mark.pixels.mean() for mark in canvas.marks if isinstance(mark, Inset)}
    assert shown == {x["Source A"]: 10, x["Reference"]: 20, x["a"]: 30}
    assert x["missing"] > x["b"]


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        ([0, 0], "0.00"),
        ([math.inf, 1], "∞"),
        ([math.inf, -math.inf], "A marker at the edge of a panel is an infinite value."),
        (["undefined", "undefined"], "no values"),
        ([1e-15, 3e-15], "2.0e−15"),
        ([-1e300, 1e300], "1.0e+300"),
    ],
)
def test_awkward_values_are_drawn(written, values, shown):
    tables = [TableSpec(kind, columns=("scene",), plot=kind) for kind in ("lines", "bars")]
    run = record_of({"sd": {"a": values, "b": values[::-1]}}, tables=tables)
    files = table_plots(run) | {
        path: data for plot in Plotter(run).of_scores() for path, data in plot.files.items()
    }
    assert shown in words(written)
    for path in (path for path in files if path.endswith(".png")):
        assert max(PIL.Image.open(io.BytesIO(files[path])).size) < 1500


@given(st.lists(st.floats(-1e12, 1e12).map(lambda value: round(value, 30)), min_size=1, max_size=3))
def test_a_ticks_label_says_where_it_is(values):
    scale = Scale.around(np.array(values))
    ticks = scale.ticks()
    assert len(ticks) >= 2
    labelled = [float(label.replace("−", "-")) for label in ticks]
    assert scale.share(labelled) == pytest.approx(list(ticks.values()), abs=1e-4)


def test_the_users_matplotlib_settings_change_nothing():
    run = record_of({"sd": {"a": [1], "b": [2]}}, tables=[TableSpec("t", plot="lines")])
    plain = table_plots(run)
    assert plain["plots/t.pdf"].startswith(b"%PDF")
    with matplotlib.rc_context({"text.usetex": True, "savefig.bbox": "tight", "path.sketch": (5, 20, 2)}):
        assert table_plots(run) == plain
        assert matplotlib.rcParams["text.usetex"]


def test_curves_go_group_by_group_with_the_mean_of_the_groups(written):
    curves_of(record_of({"sd": {"a": [5, 6, 7, 0]}}, groups={"s1": "long", "s2": "long", "s3": "long"}))
    assert {"sd ↑ group by group", "long", "s4", "3.0000"} <= set(words(written))


@pytest.mark.parametrize(("width", "size"), [("column", 7), ("page", 9)])
def test_plots_take_a_width_and_keep_their_letterings_size(monkeypatch, width, size):
    drawn = []
    monkeypatch.setattr(catalogue, "pdf", drawn.append)
    tables = [TableSpec("lines", columns=("scene",), plot="lines"), TableSpec("bars", plot="bars")]
    run = record_of({name: {"Ours": [1, 2], "Rival": [3, 1]} for name in ("sd", "qabf")}, tables=tables)
    plotter = Plotter(run, Style(width=parse_width(width), size=size, font="serif"))
    for plot in [*plotter.of_tables(), *plotter.of_scores()]:
        assert (
            PIL.Image.open(io.BytesIO(plot.png)).width == {"column": 1039, "page": 2126}[width]
        )  # at 300 dpi
    for canvas in drawn:
        assert canvas.edges[0] < canvas.bounds[0] < canvas.bounds[2] < canvas.edges[2]
        name = next(mark for mark in canvas.marks if isinstance(mark, Text) and mark.text == "Rival")
        assert (name.size, name.font.get_family()) == (pytest.approx(size), ["STIXGeneral"])
    assert (len(drawn), plotter.notes) == (5, [])


def test_a_plot_that_cannot_fit_its_width_says_so():
    run = record_of({f"m{number}": {"a": [1], "b": [2]} for number in range(30)})
    plotter = Plotter(run, Style(width=parse_width("column")))
    (plot,) = plotter.of_scores()
    assert b"/FontFile2" in plot.pdf
    assert b"/Type3" not in plot.pdf
    assert "under 6 pt in plots/overview/ranks" in plotter.notes[0]
