"""`fusebench rate` makes the page of a viewer study."""

from pathlib import Path
from typing import Literal

import click

from fusebench.cli import console, options


@click.command("rate", short_help="Make a page on which viewers rate a run's results.")
@click.argument("folder", type=options.PATH, metavar="RUN")
@click.option("-o", "--output", type=options.PATH, default="rate.html", show_default=True, help="The page.")
@click.option(
    "--kind",
    type=click.Choice(["score", "rank"], case_sensitive=False),
    default="score",
    show_default=True,
    help="Ask for a score from 1 to 5 for each result, or for the order of each scene's results.",
)
@click.option("--scenes", metavar="A,B", default="", help="Only these scenes, groups or frames.")
@click.option("--methods", metavar="A,B", default="", help="Only these methods.")
def command(folder: Path, output: Path, kind: Literal["score", "rank"], scenes: str, methods: str) -> None:
    """Make a viewer study from RUN, the folder that --out named: one page that needs no server.

    It shows each scene's sources, and its results unnamed and shuffled anew for each viewer. Each viewer
    saves a CSV file, from which `fusebench agree` restores the methods' names.

    \b
    Examples:
      fusebench run demo --out results
      fusebench rate results -o rate.html
      fusebench agree results ratings-*.csv
    """
    from dataclasses import replace

    from fusebench.core.errors import InputError
    from fusebench.core.files import write_atomically
    from fusebench.experiment.choosing import split_list
    from fusebench.report.gallery import find_pictures
    from fusebench.report.rating.page import chosen_methods, chosen_scenes, rating_page
    from fusebench.store.folder import RunFolder

    if output.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{output} is not the name of a page; give one such as -o rate.html")
    with RunFolder.open(folder) as opened:
        record = opened.read()
    names = [scenes] if scenes in record.scenes else [name for name in scenes.split(",") if name.strip()]
    gallery = find_pictures(replace(record, scenes=chosen_scenes(record, names)), folder)
    page, notes = rating_page(gallery, chosen_methods(record, split_list([methods]) if methods else []), kind)
    write_atomically(output, page.encode())
    if record.groups and not scenes:
        notes.append("each clip or volume is shown by its middle frame; choose others with --scenes")
    for note in notes:
        console.note(note)
    console.emit_lines([str(output)])
    console.hint(
        f"Send it to the viewers ({len(page) / 1e6:.1f} MB). Then: fusebench agree RUN ratings-*.csv"
    )
