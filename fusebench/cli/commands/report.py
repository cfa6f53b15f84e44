"""`fusebench report` adds tables, plots and a page to a run's folder."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from fusebench.cli import console, options, style_options


@click.command("report", short_help="Make tables, plots and report.html from a run's folder.")
@click.argument("folders", nargs=-1, required=True, metavar="[NAME=]DIR...")
@click.option(
    "-o",
    "--out",
    type=options.PATH,
    metavar="FOLDER",
    help="Where the report goes (default: into the run's folder; for several runs, into ./report).",
)
@click.option("--against", metavar="METHOD", help="Add paired tests of each method against this one.")
@style_options.headings_option
@style_options.table_options
@style_options.picture_options
@style_options.style_options
def command(folders: tuple[str, ...], out: Path | None, against: str | None, **given: Any) -> None:
    """Add tables, plots and report.html to DIR, the folder that --out named, and print the page's path.

    Nothing is scored again, and the page needs no server or network. The width and font are the plots'.
    Several folders are reported as data sets, named after them.

    \b
    Examples:
      fusebench run demo --out results
      fusebench report results
      fusebench report results --against laplacian
      fusebench report results --headings papers --digits 2 --width column --font serif
      fusebench report runs/MSRS runs/TNO -o paper
    """
    from fusebench.report.gallery import PictureOptions
    from fusebench.report.page.writing import PAGE, ReportOptions, write_joint_report, write_report
    from fusebench.report.runs import split_name
    from fusebench.scores.style import table_style
    from fusebench.store.folder import RunFolder

    wanted = ReportOptions(
        against=against,
        style=style_options.style_of(*(given[name] for name in ("width", "font", "font_size", "headings"))),
        pictures=PictureOptions(**{field.name: given[field.name] for field in fields(PictureOptions)}),
        table_style=lambda run: table_style(
            run.methods, run.metrics, run.dataset_names, base=run.style, **given["table_flags"]
        ),
    )
    name, first = split_name(folders[0])
    if name or folders[1:] or (out and out.resolve() != first.resolve()):
        out = out or Path("report")
        notes = write_joint_report(folders, out, wanted)
    else:
        with RunFolder.open(out := first) as opened:
            notes = write_report(opened, wanted)
    for note in notes:
        console.note(note.text)
    console.emit_lines([str(out / PAGE)])
