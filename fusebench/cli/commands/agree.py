"""fusebench agree"""

from pathlib import Path

import click

from fusebench.cli import console, options
from fusebench.core.cells import Format


@click.command("agree", short_help="Measure how well each metric follows viewers.")
@click.argument("scores", type=options.PATH)
@click.argument("subjective", type=options.PATH)
@click.option("--ranks", is_flag=True, help="SUBJECTIVE holds ranks, 1 being best, rather than scores.")
@click.option("--by-scene", is_flag=True, help="Print each scene's correlations instead of their means.")
@options.format_option
@options.plugin_option
def command(scores: Path, subjective: Path, ranks: bool, by_scene: bool, form: Format) -> None:
    """Correlate each metric in SCORES with the viewers' opinions in SUBJECTIVE.

    SCORES is a run's scores.csv, or any table with the columns scene, method, metric and value. SUBJECTIVE
    has the columns scene, method and score (a row per viewer is fine), or scene and one for each method.

    \b
    Examples:
      fusebench agree results/scores.csv viewers.csv
      fusebench agree results/scores.csv ranks.csv --ranks --by-scene --format csv
    """
    from fusebench.analysis.agreement import direction_of
    from fusebench.core.errors import listed
    from fusebench.report.tables.agreement import agreement_table
    from fusebench.report.tables.table import Heading
    from fusebench.scores.record import Viewers
    from fusebench.scores.rows import read_scores
    from fusebench.scores.viewers import read_viewers

    rows = read_scores(scores)
    scenes, methods = dict.fromkeys(row.scene for row in rows), dict.fromkeys(row.method for row in rows)
    opinions, notes = read_viewers(subjective, "rank" if ranks else "score", list(scenes), list(methods))
    directions = {label: direction_of(label) for label in dict.fromkeys(row.metric for row in rows)}
    if strangers := [label for label, direction in directions.items() if direction is None]:
        notes.append(
            f"higher is taken as better for the unknown {listed(strangers)}; "
            "where lower is, the signs are the other way round"
        )
    metrics = [Heading(label, direction) for label, direction in directions.items()]
    viewers = Viewers("rank" if ranks else "score", opinions)
    console.show([agreement_table(rows, metrics, viewers, by_scene=by_scene)], form)
    for note in notes:
        console.note(note)
