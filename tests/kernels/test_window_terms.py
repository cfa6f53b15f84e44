import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from fusebench.kernels import jit
from fusebench.kernels.formulas import pointwise
from fusebench.kernels.plane import Plane
from fusebench.kernels.window_terms import FOLDED_ROWS
from fusebench.metrics.features import local_terms
from fusebench.ops.filters import gaussian


@pointwise
def formula(mean_s, var_s, mean_f, var_f, cov, offset):
    return offset + (mean_s + 2 * mean_f) / 1e3 + (var_s + 2 * var_f + 3 * cov) / 1e5


def plain(source, fused, window, join):
    def mean(values):
        return np.einsum("ijkl,k,l->ij", sliding_window_view(values, (len(window),) * 2), window, window)

    s, f = source.astype(float), fused.astype(float)
    variances = [mean(x * x) - mean(x) ** 2 for x in (s, f)]
    terms = formula(mean(s), variances[0], mean(f), variances[1], mean(s * f) - mean(s) * mean(f), 1)
    return join.reduceat(terms, range(0, len(terms), FOLDED_ROWS))


@pytest.mark.parametrize("join", [np.add, np.multiply])
@pytest.mark.parametrize("sources", [1, 2, 3])
@pytest.mark.parametrize("shape", [(7, 7), (8, 10), (20, 31), (41, 13), (90, 1000)], ids=str)
@pytest.mark.parametrize("window", [gaussian(5, 1), gaussian(7, 1)], ids=["in steps", "in one pass"])
def test_the_terms_are_the_formula_of_each_windows_moments_compiled_or_not(window, shape, sources, join):
    fused, *others = np.random.default_rng(0).uniform(0, 255, (1 + sources, *shape))
    images = [image.astype(np.uint8) for image in others]
    results = []
    for compiled in (False, True):
        with jit.forced(compiled=compiled):
            results.append(local_terms(formula, [*map(Plane, images)], Plane(fused), window, 1, join=join))
    np.testing.assert_array_equal(*results)
    np.testing.assert_allclose(
        results[0], [plain(image, fused, window, join) for image in images], rtol=1e-12
    )


def test_sizes_that_differ_are_refused_before_the_loop_can_read_past_an_end():
    with pytest.raises(ValueError, match="one size"):
        local_terms(formula, [Plane(np.ones((9, 8)))], Plane(np.ones((9, 9))), gaussian(7, 1), 1)
