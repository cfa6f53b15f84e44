"""The bundled experiments give the founding papers' tables, and the conclusions that docs/papers reports."""

from functools import cache

import numpy as np
import pytest

import fusebench

VIEWERS_ORDER = ["CMWCV", "DWT", "DWT-SPN", "DWT-MWGN", "DWT-AWGN", "Contrast-π"]
QGRAD = "qgrad:block_size=8"

# Rows × columns of the published tables. The reference metrics' notes have none, so those are ours.
SHAPES = {
    "wang-ye": {"table1": (2, 4), "table2": (6, 5), "table3": (2, 3), "table4": (6, 8)},
    "zhu-peng": {"table1": (3, 5), "table2": (10, 6), "table3": (10, 6), "table4": (3, 7)},
    "pang": {"table1": (5, 3), "table2": (5, 3)},
    "reference-metrics": {"weights": (11, 8), "error": (3, 11), "methods": (4, 8)},
    "li-wang-zhang": {
        **dict.fromkeys(["table1", "table2"], (3, 10)),
        **dict.fromkeys(["figure5a", "figure5b"], (6, 10)),
        **dict.fromkeys(["table3", "table4"], (1, 4)),
        "table5": (2, 6),
    },
}


@cache
def tables(name):
    results = fusebench.run(name)
    assert not results.failures
    return results.tables


def column(table, name):
    return {row: cells[name] for row, cells in table.items()}


def descending(values):
    return sorted(values, key=values.get, reverse=True)


@pytest.mark.parametrize("name", SHAPES)
def test_every_table_has_the_papers_shape_and_no_gap(name):
    for table, shape in SHAPES[name].items():
        values = np.array([[*row.values()] for row in tables(name)[table].values()], dtype=float)
        assert values.shape == shape, table
        assert np.isfinite(values).all(), table


@pytest.mark.parametrize("name", SHAPES)
def test_a_classic_twin_finds_its_scenes(name, cli, public_data):
    own_folder = "classic" if name in ("wang-ye", "li-wang-zhang") else "whu"
    for folder in (public_data, public_data / own_folder):
        assert cli("run", f"{name}-classic", "--data-dir", folder, "--dry-run").exit_code == 0


def test_qgrad_orders_the_brain_results_as_the_viewers_did_at_every_block_size():
    table2, table4 = (tables("wang-ye")[name] for name in ("table2", "table4"))
    assert descending(column(table2, "paper's PR")) == VIEWERS_ORDER[::-1]
    assert descending(column(table2, QGRAD)) == VIEWERS_ORDER
    for size in table4["DWT"]:
        assert descending(column(table4, size)) == VIEWERS_ORDER


@pytest.mark.parametrize(
    ("metric", "last"), [("qabf", "DWT-AWGN"), ("qgrad_vector", "DWT-AWGN"), ("mi", "Contrast-π")]
)
def test_of_the_other_metrics_only_mi_puts_reversed_gradients_below_noise(metric, last):
    assert descending(column(tables("wang-ye")["table2"], metric))[-1] == last


@pytest.mark.parametrize("pair", ["ct.jpg mr.jpg", "pepsi_a.tif pepsi_b.tif", "gun_a.gif gun_b.gif"])
def test_cmwcv_beats_the_dwt_on_the_papers_scenes(pair, public_data):
    sources = [public_data / "classic" / name for name in pair.split()]
    results = fusebench.fuse(sources, "cmwcv"), fusebench.fuse(sources, "dwt", rule="consistency")
    cmwcv, dwt = (fusebench.score(sources, fused, "qgrad")["qgrad"] for fused in results)
    assert cmwcv > dwt


def test_mspsnr_puts_pca_and_the_mean_last_in_every_scene():
    for scores in tables("zhu-peng")["table3"].values():
        assert set(descending(scores)[-2:]) == {"PCA", "Mean"}


@pytest.mark.parametrize("name", ["table1", "table2"])
def test_the_wavelet_wins_under_qquat_and_qabf_but_loses_under_cc_and_idm(name):
    table = tables("pang")[name]
    assert descending(table["qquat"])[0] == descending(table["Qabf"])[0] == "wavelet"
    assert descending(table["CC"])[-1] == descending(table["IDM"])[0] == "wavelet"
    assert descending(table["MI"])[0] == "pca"
    assert all(5.5 < value <= 6 for value in table["CC"].values())


def test_the_best_weights_are_those_that_least_squares_predicts():
    # Each source errs on its own half alone, so the error is w²·e_A² + (1 − w)²·e_B².
    for errors in tables("reference-metrics")["error"].values():
        only_a, only_b = errors["1,0"] ** 2, errors["0,1"] ** 2
        best = float(descending(errors)[-1].split(",")[0])
        assert best == pytest.approx(only_b / (only_a + only_b), abs=0.05)


def assert_published_shape(merits):
    """Paper 5's Tables 1 and 2, as mask -> T -> a value of which more is better."""
    for mask in ("mean", "lowpass"):
        curve = np.array([*merits[mask].values()])
        peak = curve.argmax()
        assert 0.5 <= float([*merits[mask]][peak]) <= 0.8
        assert (np.diff(curve[: peak + 1]) > 0).all()
        assert (np.diff(curve[peak:]) < 0).all()
        assert curve[0] < curve[-1]
    for threshold in merits["mean"]:
        assert descending(column(merits, threshold)) == ["lowpass", "mean", "highpass"]


@pytest.mark.parametrize(("name", "sign"), [("table1", -1), ("table2", 1)])
def test_signal_ratio_peaks_at_a_middle_threshold_and_with_the_lowpass_mask(name, sign):
    table = tables("li-wang-zhang")[name]
    assert_published_shape(
        {mask: {t: sign * value for t, value in row.items()} for mask, row in table.items()}
    )


def test_it_does_so_on_the_papers_own_octec_pair(public_data, tmp_path):
    (tmp_path / "octec.yaml").write_text("""
        sources: {octec: [octec_vis.png, octec_ir.png]}
        methods: [{name: dwt, rule: signal_ratio, mask: [mean, lowpass, highpass], threshold: [0, .3, .6, 1]}]
        metrics: [qe]
        tables: [{name: sweep, rows: mask, columns: threshold}]
    """)
    assert_published_shape(
        fusebench.run(tmp_path / "octec.yaml", data_dir=public_data / "classic").tables["sweep"]
    )


def test_masks_larger_than_5_only_do_worse():
    rmse, efqi = (column(tables("li-wang-zhang")[name], "0.7") for name in ("figure5a", "figure5b"))
    assert descending(rmse)[:3] == ["11", "9", "7"]
    assert efqi["5"] > efqi["7"] > efqi["9"] > efqi["11"]


def test_signal_ratio_is_the_best_of_the_four_rules():
    assert descending(tables("li-wang-zhang")["table3"]["ref_rmse"])[-1] == "signal_ratio"
    assert descending(tables("li-wang-zhang")["table4"]["qe"])[0] == "signal_ratio"
