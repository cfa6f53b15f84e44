"""fusebench report"""

from pathlib import Path

import click

from fusebench.cli import console, options


@click.command("report", short_help="Make tables, plots and report.html from a run's folder.")
@click.argument("folder", type=options.PATH, metavar="DIR")
@click.option(
    "--against", metavar="METHOD", help="Add paired Wilcoxon tests of each method against this one."
)
def command(folder: Path, against: str | None) -> None:
    """Add tables, plots and report.html to DIR, the folder that --out named, and print the page's path.

    Nothing but DIR is read, and nothing is scored again. The page needs no server or network.

    \b
    Examples:
      fusebench run demo --out results
      fusebench report results
      fusebench report results --against laplacian
    """
    from fusebench.report.page.writing import PAGE, write_report
    from fusebench.store.folder import RunFolder

    with RunFolder.open(folder) as opened:
        notes = write_report(opened, against=against)
    for note in notes:
        console.note(note)
    console.emit_lines([str(folder / PAGE)])
