"""When to use the compiled kernels. Each has a NumPy twin that gives the same bits."""


def expect(pixels: int) -> None:
    """A hint of the total pixels that this process is about to score."""
