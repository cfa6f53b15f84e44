import weakref

import numpy as np

from fusebench.kernels.plane import Plane, bytes_in, feature


@feature
def halves(plane):
    return [Plane(half.copy()) for half in np.split(plane.data, 2)]


@feature
def difference(plane, other):
    return plane.data - other.data


def test_memory_is_counted_as_features_of_features_come_and_go():
    plane = Plane(np.zeros((10, 10), np.uint8))
    upper, _ = halves(plane)
    assert bytes_in(plane) == 100 + 2 * 50
    assert upper.pixels.nbytes == 400
    assert bytes_in(plane) == 100 + 2 * 50 + 400
    upper.features.clear()
    assert bytes_in(plane) == 100 + 2 * 50
    plane.features.clear()
    assert bytes_in(plane) == 100


def test_a_pairs_feature_is_remembered_and_keeps_neither_plane_alive():
    a, b, c = (Plane(np.full((2, 2), level)) for level in (1.0, 2.0, 4.0))
    assert difference(a, b) is difference(a, b)
    assert [difference(a, c)[0, 0], difference(b, a)[0, 0]] == [-3, 1]
    watched = weakref.ref(a)
    del a
    assert watched() is None
