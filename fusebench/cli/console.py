"""Results go to standard output; progress, notes and errors go to standard error."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from contextvars import ContextVar
from enum import IntEnum
from typing import TYPE_CHECKING, TextIO

from fusebench.core.cells import Format
from fusebench.core.errors import InputError

if TYPE_CHECKING:
    from rich.progress import Progress

    from fusebench.report.tables.table import Table

_PIPED_WIDTH = 120
_SECONDS_BEFORE_BAR = 0.5
_RESULTS: ContextVar[TextIO] = ContextVar("results")  # It is standard output while that is redirected.


class Exit(IntEnum):
    GATE_FAILED = 1
    BAD_INPUT = 2
    SOME_FAILED = 3
    BUG = 70
    INTERRUPTED = 130


def show(tables: "Iterable[Table]", form: Format, headings: str = "names") -> None:
    from fusebench.report.formats import render_all
    from fusebench.report.tables.table import with_headings

    colour = is_terminal(_stdout()) and not os.environ.get("NO_COLOR")
    emit(render_all(with_headings(tables, headings), form, width=width(), colour=colour))


def width() -> int:
    import shutil

    return shutil.get_terminal_size((_PIPED_WIDTH, 0)).columns


def emit(text: str) -> None:
    """Print results. A closed pipe ends the output quietly, and gates still decide the exit code."""
    try:
        _write(_stdout(), text)
    except BrokenPipeError:
        _discard(_stdout())
    except OSError as error:
        _discard(_stdout())
        raise InputError(f"cannot write the results: {error.strerror}") from None


def emit_lines(lines: Iterable[str]) -> None:
    """Print lines that may hold a user's text."""
    from fusebench.core.text import printable

    emit("".join(f"{printable(line)}\n" for line in lines))


def note(text: str) -> None:
    say(f"note: {text}")


def notes(texts: Iterable[str], doubts: Iterable[str] = ()) -> None:
    for text in texts:
        note(text)
    for doubt in doubts:
        say(f"doubt: {doubt}")


def hint(text: str) -> None:
    """Give advice to a person at a terminal. A script does not get it."""
    if is_terminal(sys.stderr):
        say(text)


def say(text: str) -> None:
    """Print text on standard error."""
    from fusebench.core.text import printable

    try:
        _write(sys.stderr, "".join(f"{printable(line)}\n" for line in text.split("\n")))
    except OSError:
        _discard(sys.stderr)


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty() and os.environ.get("TERM") != "dumb"


def is_one_screen() -> bool:
    """Tell whether a person sees both the results and the messages."""
    return is_terminal(_stdout()) and is_terminal(sys.stderr)


@contextmanager
def prints_to_stderr() -> Iterator[None]:
    """Keep what plug-ins and libraries print apart from the results."""
    token = _RESULTS.set(_stdout())
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _RESULTS.reset(token)


def silence_libraries() -> None:
    """Mute the decoders, since we report once whatever goes wrong in them."""
    import warnings

    from fusebench.images.formats import silence_decoders

    silence_decoders()
    warnings.filterwarnings("ignore", module="openpyxl")


def silence_dask() -> None:
    """Mute Dask likewise. Importing it sets the levels of its loggers, so that must come first."""
    import logging

    with suppress(ImportError):
        import distributed  # noqa: F401
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)


@contextmanager
def logging_notes() -> Iterator[None]:
    """Show the package's log messages as notes."""
    import logging

    class Notes(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            note(record.getMessage())

    logger, handler = logging.getLogger("fusebench"), Notes()
    logger.addHandler(handler)
    compiler = logging.getLogger("fusebench.compiler")
    level = compiler.level
    compiler.setLevel(logging.INFO if is_terminal(sys.stderr) else level)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        compiler.setLevel(level)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yield `update(done, total)`. The bar appears on a terminal only, once the work has proved long."""
    started = time.monotonic()
    bars: list[Progress] = []
    with ExitStack() as stack:

        def update(done: int, total: int) -> None:
            is_long = done < total and time.monotonic() - started > _SECONDS_BEFORE_BAR
            if is_long and not bars and is_terminal(sys.stderr):
                from rich import progress
                from rich.console import Console

                columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn()
                bar = progress.Progress(
                    label, *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
                )
                bar.add_task(label, completed=done, total=total)
                bars.append(stack.enter_context(bar))
            for bar in bars:
                bar.update(bar.task_ids[0], completed=done, total=total)

        yield update


def _stdout() -> TextIO:
    return _RESULTS.get(sys.stdout)


def _write(stream: TextIO | None, text: str) -> None:
    """Files and pipes get UTF-8 and bare line feeds on every system; a terminal gets what it can show."""
    if stream is None:
        return
    if hasattr(stream, "buffer") and not stream.isatty():
        stream.flush()
        stream.buffer.write(text.encode(errors="backslashreplace"))
    else:
        encoding = stream.encoding or "utf-8"
        stream.write(text.encode(encoding, "replace").decode(encoding))
    stream.flush()


def _discard(stream: TextIO) -> None:
    """Drop a stream's unwritten rest, which Python would try again as it exits, and complain."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
