"""Pieces of the generated pages."""

from collections.abc import Iterable, Sequence

from fusebench.core.parameters import Parameter, show


def prose(text: str) -> str:
    """A formula's underscores and stars are not Markdown's. Between backticks they need no escape."""
    pieces = text.split("`")
    pieces[::2] = [piece.replace("_", r"\_").replace("*", r"\*") for piece in pieces[::2]]
    return "`".join(pieces)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines)


def parameter_table(parameters: Iterable[Parameter]) -> str:
    rows = [(f"`{p.name}`", f"`{show(p.default)}`", p.about.help, p.accepts) for p in parameters]
    return table(("Parameter", "Default", "Meaning", "Values"), rows)
