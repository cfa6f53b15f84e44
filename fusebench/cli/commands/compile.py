"""`fusebench compile` fills the cache of compiled loops."""

import click

from fusebench.cli import console


@click.command("compile", short_help="Compile the metrics' loops now, for a CI cache or a container.")
@click.option(
    "-m", "--metrics", multiple=True, metavar="NAMES", help="The metrics or suites to compile (default: all)."
)
@click.option("--profile", metavar="NAME", help="Compile the metrics of this toolbox's profile.")
def command(metrics: tuple[str, ...], profile: str | None) -> None:
    """Fill the cache of compiled loops, and print its folder.

    You never have to run this: a long run compiles what it needs. But a full cache also speeds up runs
    that are too short to compile for. Set NUMBA_CACHE_DIR to choose the folder.

    \b
    Examples:
      fusebench compile -m ivif
      NUMBA_CACHE_DIR=.cache/fusebench fusebench compile
    """
    import imagecodecs
    import numpy as np

    from fusebench.api.functions import score
    from fusebench.core.errors import InputError
    from fusebench.kernels import cache, grey_png, jit

    try:
        cache.anchor()
    except OSError as error:
        raise InputError(f"cannot write to {cache.root()} ({error.strerror}); set NUMBA_CACHE_DIR") from error
    if not jit.start():
        raise InputError("nothing was compiled, because Numba failed or NUMBA_DISABLE_JIT is set")
    # Loops are compiled apart for whole and for fractional grey levels, and some are only for colour.
    rng = np.random.default_rng(0)
    colour = rng.uniform(0, 1, (2, 176, 176, 3))
    whole = (255 * colour).astype(np.uint8)
    with jit.forced(compiled=True):
        grey_png.decode_png(bytes(imagecodecs.png_encode(whole[0, ..., 0].copy())))
        for a, b in (whole[..., 0], whole, colour[..., 0]):
            fused = (a / 2 + b / 2).astype(a.dtype)
            score([a, b], fused, metrics or (None if profile else "all"), reference=a, profile=profile)
    console.emit_lines([str(cache.root())])
