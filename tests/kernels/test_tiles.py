from unittest.mock import patch

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from fusebench.kernels import tiles
from fusebench.kernels.plane import Plane


@given(st.integers(1, 9), st.integers(0, 60), st.integers(0, 60))
def test_each_whole_window_lies_in_exactly_one_tile(window, more_rows, more_columns):
    places = np.arange((window + more_rows) * (window + more_columns)).reshape(window + more_rows, -1)

    def corners(values):
        return values[: len(values) - window + 1, : values.shape[1] - window + 1].ravel().tolist()

    with patch.multiple(tiles, TILE_PIXELS=200, TILE_WIDTH=16):
        parts = [corners(tile.data) for tile in tiles.tiles(Plane(places), window)]
    assert sorted(place for part in parts for place in part) == corners(places)
    assert max(map(len, parts)) <= 200
