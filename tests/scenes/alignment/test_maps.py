"""The expected places come from the files' own tags, read with tifffile."""

import numpy as np
import pytest
import tifffile

import fusebench
from fusebench.images.metadata import Metadata
from fusebench.images.position import position_of, regridded, scaling

FUSE = "--sensor generic --method gsa -o f.tif"
UTM = (1, 1, 0, 2, 1024, 0, 1, 1, 3072, 0, 1, 32633)


def corner_of(path):
    """Return the row and column of a map's corner among the pixels of one metre of truth.tif."""
    with tifffile.TiffFile(path) as file:
        *_, x, y, _ = file.pages[0].tags["ModelTiepointTag"].value
    return round(5_000_000 - y), round(x - 500_000)


def save(path, values, x, y, step=1, matrix=None):
    tags = [(33550, "d", 3, (step, step, 0)), (33922, "d", 6, (0, 0, 0, x, y, 0))]
    tags = [(34264, "d", 16, matrix)] if matrix else tags
    tifffile.imwrite(path, values, extratags=[*tags, (34735, "H", len(UTM), UTM)])


@pytest.mark.parametrize(
    ("pair", "how"),
    [
        ("pan.tif ms_moved.tif", ""),
        *(("pan_inner.tif ms_wider.tif", f"--align {how}") for how in ("crop", "center", "resize", "auto")),
    ],
)
def test_a_pair_of_other_footprints_is_doubted_and_the_hint_gives_their_overlap(inside, run, pair, how):
    inside("geo-footprints")
    outcome = run(f"fuse {pair} {FUSE} {how}", 2 if "auto" in how else 1)
    assert "auto" in how or "give --align world" in outcome.stderr
    run(f"fuse {pair} {FUSE} --align world")
    top, left = corner_of("f.tif")
    assert (top, left) == ((8, 8) if "moved" in pair else (12, 12))
    truth = tifffile.imread("truth.tif")[top:, left:]
    errors = tifffile.imread("f.tif")[: len(truth), : len(truth)] - truth
    assert np.sqrt(np.mean(errors**2)) < 20  # Paired by pixel, it is 251.


def test_a_pair_of_one_footprint_raises_no_doubt_and_another_size_is_sent_to_world(inside, run):
    inside("geo-footprints")
    run(f"fuse pan.tif ms_same.tif {FUSE}")
    assert "give --align world" in run(f"fuse pan_inner.tif ms_wider.tif {FUSE}", 2).stderr


def test_a_result_is_placed_by_its_tags_or_else_on_the_source_of_its_size(inside, values, run):
    inside("geo-footprints")
    tifffile.imwrite("bare.tif", tifffile.imread("truth.tif"))
    score = "score pan.tif ms_moved.tif {} --reference truth.tif --sensor generic -m ergas --align world"
    assert values(score.format("truth.tif"))[0] == values(score.format("bare.tif"))[0] == [0]
    save("small.tif", tifffile.imread("truth.tif")[:100, :100], 500_000, 5_000_000)
    assert "covers only 92×92" in run(score.format("small.tif"), 2).stderr


@pytest.mark.parametrize("role", ["{} --reference truth.tif", "truth.tif --reference {}"])
def test_a_result_or_a_reference_that_lies_elsewhere_is_doubted(inside, run, role):
    inside("geo-footprints")
    save("off.tif", tifffile.imread("truth.tif"), 500_001, 5_000_000)
    outcome = run(f"score pan.tif ms_same.tif {role.format('off.tif')} --sensor generic -m sam", 1)
    assert "off.tif: its georeference differs" in outcome.stderr


def test_two_pictures_are_cut_to_their_overlap_with_no_interpolation(inside, run, values):
    inside("geo-footprints")
    line = "fuse pan.tif nir_moved.tif --method mean --data-range 2047 -o f.tif"
    assert "11.3 pixels away" in run(line, 1).stderr
    run(f"{line} --align world")
    pan, nir = tifffile.imread("pan.tif")[8:, 8:], tifffile.imread("nir_moved.tif")[:-8, :-8]
    np.testing.assert_allclose(tifffile.imread("f.tif"), (pan + nir) / 2, atol=0.5001)
    assert corner_of("f.tif") == (8, 8)
    score = "score pan.tif nir_moved.tif f.tif -m mse --data-range 2047 --align world --region 4,4,50,50"
    assert values(score)[0][0] == pytest.approx(
        np.mean(((pan / 1 - nir)[4:54, 4:54] / 2 * 255 / 2047) ** 2), abs=0.01
    )


def test_another_projection_is_doubted_and_is_refused_with_the_gdal_command(inside, run):
    inside("geo-footprints")
    for how, code in ("", 1), ("--align world", 2):
        outcome = run(f"fuse pan.tif ms_elsewhere.tif {FUSE} {how}", code)
        assert 'gdalwarp -t_srs EPSG:32633 -r cubic "ms_elsewhere.tif"' in outcome.stderr
    save("far.tif", tifffile.imread("ms_same.tif"), 600_000, 5_000_000, 4)
    assert "do not overlap" in run(f"fuse pan.tif far.tif {FUSE} --align world", 2).stderr


def spot_of(values, path):
    """Return the map coordinates of the centroid of the bright spot."""
    with tifffile.TiffFile(path) as file:
        step, tie = file.pages[0].tags["ModelPixelScaleTag"].value[0], file.pages[0].tags[33922].value
    weights = values - np.median(values)
    rows, columns = np.indices(values.shape) + 0.5
    return np.array(
        [
            tie[3] + step * np.average(columns, weights=weights),
            tie[4] - step * np.average(rows, weights=weights),
        ]
    )


@pytest.mark.parametrize(("grid", "off"), [("landsat", 1), ("2", 0.5), ("4", 0.5)])
def test_world_takes_the_phase_of_the_grids_from_the_tags(inside, run, grid, off):
    inside("geo-grid-phase")
    wanted = spot_of(tifffile.imread(f"pan_{grid}.tif"), f"pan_{grid}.tif")
    for how, pixels in ("crop", off), ("world", 0):
        run(f"fuse pan_{grid}.tif ms_{grid}.tif --sensor generic --method exp -o f.tif --align {how}")
        found = spot_of(tifffile.imread("f.tif")[..., 1], "f.tif")
        np.testing.assert_allclose(abs(found - wanted) / 15, pixels, atol=0.05)


def test_a_coarser_or_turned_map_is_brought_to_the_finest_grid(here):
    def ramp(x, y):
        return (40 + x + 2 * -y).astype(np.float32) / 255

    rows, columns = np.indices((40, 40)) + 0.5
    save("fine.tif", ramp(columns, -rows), 0, 0)
    save("coarse.tif", ramp(2 * columns - 20, 20 - 2 * rows).clip(0, 1), -20, 20, 2)
    save("turned.tif", ramp(rows, -columns), 0, 0, matrix=(0, 1, 0, 0, -1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1))
    fused = fusebench.fuse(["coarse.tif", "fine.tif", "turned.tif"], "mean", align="world", strict=True)
    np.testing.assert_allclose(fused / 257, 255 * ramp(columns, -rows), atol=0.5)


def test_pictures_that_give_no_position_are_doubted_under_world(inside, run):
    inside("rescaled-result")
    assert "does not say where" in run("score a/1.png b/1.png Good/1.png -m en --align world", 1).stderr
    assert "--align auto" in run("score a/1.png b/1.png Cut/1.png -m en --align world", 2).stderr


@pytest.mark.parametrize(("raster_type", "centre"), [(1, (1015, 1990)), (2, (1000, 2000))])
def test_a_pixel_is_an_area_or_a_point(raster_type, centre):
    keys = (1, 1, 0, 1, 1025, 0, 1, raster_type)
    metadata = Metadata(georeference=((33550, (30, 20, 0)), (33922, (0, 0, 0, 1000, 2000, 0)), (34735, keys)))
    assert tuple(position_of(metadata).matrix[:2, 3]) == centre
    moved = position_of(regridded(metadata, scaling(2, (1, 3))))
    np.testing.assert_allclose((moved.matrix @ (1, 1, 0, 1))[:2], np.add(centre, (5 * 30, -3 * 20)))


def test_control_points_and_a_scale_of_zero_are_no_position():
    points = (33922, (0, 0, 0, 5, 6, 0, 9, 9, 0, 7, 8, 0))
    assert position_of(Metadata(georeference=(points,))) is None
    assert position_of(Metadata(georeference=(points, (33550, (0, 0, 0))))) is None


def test_a_ratio_that_is_not_whole_is_said(inside, run):
    inside("geo-footprints")
    save("odd.tif", tifffile.imread("ms_same.tif"), 500_000, 5_000_000, step=3.75)
    said = run(f"fuse pan.tif odd.tif {FUSE} --align world").stderr
    assert "ratio of 3.75, and --align world resampled for one of 4" in said
