"""fusebench report"""

from pathlib import Path
from typing import Any

import click

from fusebench.cli import console, options, style_options


@click.command("report", short_help="Make tables, plots and report.html from a run's folder.")
@click.argument("folder", type=options.PATH, metavar="DIR")
@click.option(
    "--against", metavar="METHOD", help="Add paired Wilcoxon tests of each method against this one."
)
@style_options.headings_option
@style_options.source_names_option
@style_options.style_options
def command(folder: Path, against: str | None, source_names: list[str], **style: Any) -> None:
    """Add tables, plots and report.html to DIR, the folder that --out named, and print the page's path.

    Nothing is scored again, and the page needs no server or network. The width and font are the plots'.

    \b
    Examples:
      fusebench run demo --out results
      fusebench report results
      fusebench report results --against laplacian
      fusebench report results --headings papers --width column --font serif
    """
    from fusebench.report.page.writing import PAGE, write_report
    from fusebench.store.folder import RunFolder

    with RunFolder.open(folder) as opened:
        notes = write_report(
            opened, against=against, source_names=source_names, style=style_options.style_of(**style)
        )
    for note in notes:
        console.note(note.text)
    console.emit_lines([str(folder / PAGE)])
