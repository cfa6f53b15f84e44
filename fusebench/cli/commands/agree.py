"""`fusebench agree` correlates metrics with subjective scores."""

from pathlib import Path

import click

from fusebench.cli import console, options
from fusebench.cli.style_options import headings_option
from fusebench.core.cells import Format


@click.command("agree", short_help="Measure how well each metric follows viewers.")
@click.argument("scores", type=options.PATH)
@click.argument("subjective", type=options.PATH, nargs=-1, required=True)
@click.option("--ranks", is_flag=True, help="SUBJECTIVE holds ranks, 1 being best, rather than scores.")
@click.option("--by-scene", is_flag=True, help="Print each scene's correlations instead of their means.")
@click.option(
    "--table",
    type=click.Choice(["agreement", "viewers"]),
    help="Print only the metrics' table, or only that of each viewer against the rest.",
)
@options.format_option
@headings_option
@options.plugin_option
def command(
    scores: Path,
    subjective: tuple[Path, ...],
    ranks: bool,
    by_scene: bool,
    table: str | None,
    form: Format,
    headings: str,
) -> None:
    """Correlate each metric in SCORES with the viewers' opinions in SUBJECTIVE.

    SCORES is a run's folder, its scores.csv, or any table with the columns scene, method, metric and value.
    SUBJECTIVE is one file or several: what the page of `fusebench rate` saves, or a table with the columns
    scene, method and score (and viewer, if it holds several), or scene and one for each method.

    \b
    Examples:
      fusebench agree results/scores.csv viewers.csv
      fusebench agree results ratings-*.csv
      fusebench agree results/scores.csv ranks.csv --ranks --by-scene --format csv
    """
    from fusebench.analysis.agreement import direction_of
    from fusebench.core.errors import InputError, listed
    from fusebench.report.formats import render_all
    from fusebench.report.tables.agreement import agreement_table
    from fusebench.report.tables.panel import viewers_table
    from fusebench.report.tables.table import Heading
    from fusebench.scores.rows import ROW_FORMATS, read_scores
    from fusebench.scores.viewers import read_study
    from fusebench.store.manifest import SCORES

    scores = scores / SCORES if scores.is_dir() else scores
    rows = read_scores(scores)
    scenes, methods = dict.fromkeys(row.scene for row in rows), dict.fromkeys(row.method for row in rows)
    files = [file for path in subjective for file in _expanded(path)]
    study = read_study(files, "rank" if ranks else None, list(scenes), list(methods))
    groups, notes = _groups_beside(scores), study.notes
    if groups is None and any("/" in scene for scene in scenes):
        notes.append("each scene counts as independent; if some are a clip's frames, give the run's folder")
    groups = groups or {}
    directions = {label: direction_of(label) for label in dict.fromkeys(row.metric for row in rows)}
    if unknown := [label for label, direction in directions.items() if direction is None]:
        notes.append(
            f"higher is taken as better for the unknown {listed(unknown)}; "
            "where lower is, the signs are the other way round"
        )
    tables = []
    if table != "viewers":
        metrics = [Heading(label, direction) for label, direction in directions.items()]
        tables.append(agreement_table(rows, metrics, study.together, by_scene=by_scene, groups=groups))
    if table != "agreement" and len(study.panel) > 1:
        tables.append(viewers_table(study.panel, groups))
    if not tables:
        raise InputError("the table viewers needs several viewers: a file for each, or a column named viewer")
    if form in ROW_FORMATS and len(tables) > 1:  # A program expects one table.
        console.say(render_all([tables.pop()], "table", width=console.width()))
        notes.append(f"for the viewers as {form}, add --table viewers")
    console.show(tables, form, headings)
    for note in notes:
        console.note(note)


def _expanded(path: Path) -> list[Path]:
    """Expand a wildcard, since Windows' shells leave that to the program."""
    is_pattern = "*" in path.name and "**" not in path.name
    return (is_pattern and sorted(path.parent.glob(path.name))) or [path]


def _groups_beside(scores: Path) -> dict[str, str] | None:
    """Return the clip or volume of each frame, if the scores lie in a run's folder."""
    from fusebench.core.errors import InputError
    from fusebench.store.manifest import described_in

    try:
        return described_in(scores.parent).groups
    except InputError:
        return None
