"""The ways in which work stops on purpose, and the wording that their messages share."""

from collections.abc import Iterable


class InputError(ValueError):
    """Bad usage or input. The message names the cause and, where there is one, the remedy.

    Errors of one `kind`, such as "size", are said once however many scenes they are about.
    """

    def __init__(self, *args: object, kind: str = "") -> None:
        super().__init__(*args)
        self.kind = kind


class Problems(InputError):
    """An error that lists several problems in one message."""

    def __init__(self, problems: Iterable[str], most: int = 20) -> None:
        distinct = list(dict.fromkeys(problems))
        lines = [f"{len(distinct)} problems:", *distinct[:most], *(["..."] if distinct[most:] else [])]
        super().__init__(distinct[0] if len(distinct) == 1 else "\n  ".join(lines))


class Undefined(Exception):
    """A metric has no value for these images. The message is the reason; this is not a failure."""


class Skipped(Undefined):
    """The metric's own definition leaves this frame out, so a mean without it is still complete."""


class CommandError(Exception):
    """The user's program failed. The message ends with what it said."""


def cause_of(error: BaseException) -> str:
    """Our own errors speak for themselves; any other needs its type."""
    if isinstance(error, InputError | CommandError | Undefined):
        return str(error)
    return f"{type(error).__name__}: {error}".removesuffix(": ")


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that `name` is not a known `kind`, and offer the nearest valid name or the whole choice."""
    from difflib import get_close_matches

    spellings = {option.casefold(): option for option in known}
    if nearest := get_close_matches(name.casefold()[:100], spellings, n=1, cutoff=0.55):
        return f"unknown {kind} {quoted(name)}; did you mean '{spellings[nearest[0]]}'?"
    choice = f"choose from {listed(spellings.values(), most=12)}" if spellings else "there is none"
    return f"unknown {kind} {quoted(name)}; {choice}"


def quoted(value: object) -> str:
    """Show a user's value in a message, at a readable length."""
    text = str(value)
    return repr(text if len(text) <= 80 else text[:77] + "...")


def listed(names: Iterable[str], most: int = 8) -> str:
    """Join names for a message, counting those past `most`."""
    names = list(names)
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def counted(number: int, noun: str) -> str:
    """Write a count with its noun, as in '1 scene' or '2 scenes'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
