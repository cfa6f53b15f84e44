"""Results are cut, padded and resized here with NumPy and Pillow, so the right alignment is known."""

import shutil
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
import tifffile

import fusebench
from fusebench.images.reading import load

SCORE = "score a/1.png b/1.png {}/1.png -m qabf"


def resized(values, height, width):
    return np.asarray(PIL.Image.fromarray(values).resize((width, height), PIL.Image.Resampling.BICUBIC))


def qabf(sources, fused, **options):
    return fusebench.score(sources, fused, ["qabf"], **options)["qabf"]


@pytest.mark.parametrize(
    ("method", "right", "value"),
    [("Resized", "resize", 0.346), ("Cut", "crop", 0.344), ("Padded", "crop", 0.369)],
)
def test_auto_finds_the_right_choice_and_a_wrong_one_names_it(inside, run, values, method, right, value):
    inside("rescaled-result")
    line = SCORE.format(method)
    assert "give --align auto" in run(line, 2).stderr
    found, said = values(f"{line} --align auto")
    assert found == values(f"{line} --align {right}")[0] == [pytest.approx(value, abs=5e-4)]
    assert f"chose {right}" in said
    for wrong in {"crop", "center", "resize"} - {right}:
        assert f"give --align {right} or auto" in run(f"{line} --align {wrong}", 1).stderr


def test_the_choice_is_said_once_a_method(inside, run):
    inside("rescaled-result")
    for folder in "a", "b", "Cut", "Resized":
        PIL.Image.open(f"{folder}/1.png").transpose(PIL.Image.Transpose.TRANSPOSE).save(f"{folder}/2.png")
    assert run("compare --source a --source b Cut Resized -m en --align auto").stderr.count("auto chose") == 2


@pytest.mark.parametrize("name", ["astronaut", "brain", "camera"])
@pytest.mark.parametrize(
    ("top", "bottom", "left", "right"), [(0, 1, 0, 1), (0, 9, 0, 0), (6, 6, 6, 6), (4, 3, 4, 3), (3, 4, 2, 3)]
)
def test_auto_scores_a_cut_or_padded_result_where_it_belongs(free_data, name, top, bottom, left, right):
    a, b, f = (load(free_data / f"cases/{name}_{part}.png").data for part in "abf")
    part = np.s_[top : len(f) - bottom, left : f.shape[1] - right]
    assert qabf([a, b], f[part], align="auto", strict=True) == qabf([a[part], b[part]], f[part])
    padded = np.pad(f, [(top, bottom), (left, right), (0, 0)][: f.ndim], "reflect")
    assert qabf([a, b], padded, align="auto", strict=True) == qabf([a, b], f)


@pytest.mark.parametrize("other", ["noise", "flat", "off centre"])
def test_auto_refuses_where_nothing_fits(free_data, other):
    a, b, f = (load(free_data / f"cases/camera_{part}.png").data for part in "abf")
    noise = np.random.default_rng(0).integers(256, size=(80, 80), dtype=np.uint8)
    with pytest.raises(fusebench.InputError, match="auto cannot tell"):
        qabf([a, b], {"noise": noise, "flat": 0 * noise, "off centre": f[20:, :-30]}[other], align="auto")


def test_a_source_at_a_quarter_of_the_size_is_enlarged_whichever_comes_first(free_data):
    a, b, f = (load(free_data / f"cases/brain_{part}.png").data[:120, :120] for part in "abf")
    small = resized(b, 30, 30)
    with pytest.raises(fusebench.InputError, match=r"smaller scale, so give --align auto; .*--sensor"):
        qabf([small, a], f)
    with pytest.raises(fusebench.InputError, match="give --align auto or resize"):
        qabf([a, small], f)
    right = qabf([a, small], f, align="resize", strict=True)
    assert qabf([small, a], f, align="auto", strict=True) == pytest.approx(right)
    for how, words in ("crop", "seems to be resized"), ("resize", "shrunk by half"):
        with pytest.raises(fusebench.InputError, match=words):
            qabf([small, a], f, align=how, strict=True)


def test_a_small_source_that_shows_nothing_is_enlarged_for_its_shape(free_data):
    a = load(free_data / "cases/brain_a.png").data[:120, :120]
    fused = fusebench.fuse([np.zeros((30, 30), np.uint8), a], "mean", align="auto")
    np.testing.assert_allclose(fused, a / 2, atol=0.5)


def test_auto_serves_a_sensors_result_too(inside, values, run):
    inside("band-order")
    tifffile.imwrite(
        "f.tif",
        np.pad(tifffile.imread("bgrn.tif"), [(8, 8), (8, 8), (0, 0)], "edge"),
        planarconfig="contig",
        photometric="minisblack",
    )
    line = "score pan.tif ms.tif f.tif --reference bgrn.tif --sensor generic -m ergas --align"
    assert values(f"{line} auto")[0] == [0]
    assert "give --align center or auto" in run(f"{line} crop", 1).stderr


def test_one_file_for_each_band_is_stacked_and_each_is_in_the_key(inside, run, values):
    inside("band-order")
    fuse = "--sensor generic --method gsa -o"
    run(f"fuse pan.tif ms.tif {fuse} whole.tif")
    run(f"fuse pan.tif B2.tif B3.tif B4.tif B5.tif {fuse} joined.tif")
    assert Path("whole.tif").read_bytes() == Path("joined.tif").read_bytes()
    assert "one-band files of one size" in run(f"fuse pan.tif B2.tif ms.tif {fuse} f.tif", 2).stderr
    assert "is one of the input images" in run(f"fuse pan.tif B2.tif B3.tif {fuse} B3.tif", 2).stderr

    sources = " ".join(f"--source {name}.tif" for name in ("pan", "B2", "B3", "B4", "B5"))
    line = f"compare {sources} --reference bgrn.tif --sensor generic --method gsa -m ergas --out out"
    before, _ = values(line)
    shutil.copy("B2.tif", "B4.tif")
    assert values(line)[0] != before


def test_a_list_of_four_bands_mends_their_order(inside, values):
    inside("band-order")
    line = "score pan.tif ms.tif rgbn.tif --reference bgrn.tif --sensor generic -m ergas"
    assert values(f"{line} --bands fused=3,2,1,4")[0] == [0]


@pytest.mark.parametrize("region", ["", "--region valid"])
def test_isolated_nan_pixels_are_filled(inside, run, values, region):
    inside("scattered-nan")
    line = "score s0.png dolp.tif fused.png -m qabf"
    assert "--nodata nan" in run(line, 2).stderr
    found, said = values(f"{line} --nodata nan {region}")
    assert found == pytest.approx(values(line.replace("dolp", "dolp_clean"))[0], abs=1e-3)
    assert said.startswith("note: dolp.tif: 3 isolated pixels had no value")


@pytest.mark.parametrize(
    ("gap", "code", "words"), [(np.s_[60:64, 60:64], 1, "keeps 50%"), (np.s_[:32], 0, "keeps 75%")]
)
def test_the_valid_region_says_what_it_keeps_and_doubts_a_large_loss(inside, run, gap, code, words):
    inside("scattered-nan")
    values = tifffile.imread("dolp_clean.tif")
    values[gap] = np.nan
    tifffile.imwrite("holed.tif", values)
    assert words in run("score s0.png holed.tif fused.png -m en --nodata nan --region valid", code).stderr


def test_auto_does_not_take_a_camera_s_fixed_noise_for_the_scene(free_data):
    noise = np.random.default_rng(0).normal(0, 2, (256, 256))
    one, other = (
        (resized(load(free_data / f"cases/{name}_f.png").luma(), 256, 256) * 0.9 + 10 + noise).astype(
            np.uint8
        )
        for name in ("astronaut", "camera")
    )
    with pytest.raises(fusebench.InputError, match="cannot tell"):
        qabf([one, one], other[:-8, :-8], align="auto")


@pytest.mark.parametrize("part", [np.s_[2:, 2:], np.s_[:, 6:], np.s_[1:-7, :-8]])
def test_auto_refuses_a_cut_that_is_only_near_to_one_that_it_knows(free_data, part):
    a, b, f = (load(free_data / f"cases/astronaut_{name}.png").data for name in "abf")
    with pytest.raises(fusebench.InputError, match="auto cannot tell"):
        qabf([a, b], f[part], align="auto")
