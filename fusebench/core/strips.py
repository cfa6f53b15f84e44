"""Large images are worked on in strips of rows, so that temporary arrays stay small."""

from collections.abc import Iterator


def strips(height: int, width: int, pixels: int = 16_000, *, min_rows: int = 1) -> Iterator[slice]:
    """Yield the slices of rows that cut an image into strips of about `pixels` pixels.

    With the default, a few float arrays of one strip fit into the processor's cache.
    """
    rows = max(min_rows, pixels // max(width, 1))
    return (slice(top, min(top + rows, height)) for top in range(0, height, rows))
