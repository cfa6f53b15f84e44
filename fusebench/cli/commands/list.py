"""`fusebench list` lists and explains what the package has."""

from typing import TYPE_CHECKING

import click

from fusebench.cli import console, options

if TYPE_CHECKING:
    from fusebench.core.cells import Format

KINDS = ("metrics", "methods", "profiles", "suites", "samples", "configs")


@click.command("list", short_help="List or explain metrics, methods, profiles and more.")
@click.argument("kind", type=click.Choice(KINDS, case_sensitive=False))
@click.argument("name", required=False)
@options.format_option
@options.plugin_option
def command(kind: str, name: str | None, form: "Format") -> None:
    """List what fusebench has, or explain the one called NAME.

    \b
    Examples:
      fusebench list metrics
      fusebench list metrics qabf
      fusebench list profiles vifb
    """
    from fusebench.cli import catalogue, explanations
    from fusebench.experiment.plugins import load_installed

    load_installed()
    if name is not None and form == "table":
        console.emit_lines(getattr(explanations, kind)(name).splitlines())
        return
    entries = getattr(catalogue, kind)(name)
    if form == "table":
        console.emit_lines(catalogue.as_lines(entries, console.width()))
        console.hint(f"\nFor one of them in full: fusebench list {kind} NAME")
    else:
        console.show([catalogue.as_table(kind, entries)], form)
