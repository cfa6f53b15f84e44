import numpy as np
import pytest

from fusebench.images.reading import load
from fusebench.images.samples import sample_path
from tests.metrics.measuring import case, reason, value

# piq 0.8.0 on torch 2.14.1: fsim(source, fused, data_range=255, chromatic=False) of the float64 lumas.
# It takes the lower of two middle values for a median, and 2e-16 where we take Kovesi's 1e-4.
PIQ = {
    "astronaut": (0.9143001067120984, 0.9194151064079432),
    "brain": (0.7927387223271036, 0.8124618672246945),
    "camera": (0.8973863350074607, 0.9102085670286101),
    "cat": (0.9582782218881915, 0.9599258974570163),
    "coffee": (0.8315715361698764, 0.9677042821107488),
}


@pytest.mark.parametrize("name", PIQ)
def test_fsim_agrees_with_piq(free_data, name):
    a, b, fused = case(free_data, name)
    assert [value("fsim", [source, source], fused) for source in (a, b)] == pytest.approx(PIQ[name], abs=1e-5)
    assert value("fsim:combine=sum", [a, b], fused) == pytest.approx(sum(PIQ[name]), abs=1e-5)


def test_fsim_agrees_with_piq_on_an_image_that_is_reduced_first():
    source = load(sample_path("camera")).data[:401, :450]
    assert value("fsim", [source, source], source // 32 * 32) == pytest.approx(0.9082852832917825, abs=1e-5)


def test_qp_does_not_see_contrast_or_its_sign(free_data):
    a, b, fused = case(free_data, "cat")
    assert value("qp", [a, b], 200 - fused / 2) == pytest.approx(value("qp", [a, b], fused), rel=0.01)


def test_a_blank_result_scores_near_1_under_qp_as_its_description_warns(free_data):
    a, b, _ = case(free_data, "camera")
    assert value("qp", [a, b], np.zeros_like(a)) > 0.99


@pytest.mark.parametrize("name", ["qp", "fsim"])
@pytest.mark.parametrize("shape", [(16, 16), (19, 23), (45, 47)], ids=str)
@pytest.mark.parametrize("level", [0, 201, 100 / 3])
def test_flat_images_have_no_features_at_any_size(name, shape, level):
    flat = np.full(shape, level)
    assert "phase-congruent features" in reason(name, [flat, flat], flat)
