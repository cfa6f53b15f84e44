"""This package makes the mathematics fast, with cached features, tiles and loops that Numba can compile."""
