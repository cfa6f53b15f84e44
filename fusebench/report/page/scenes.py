"""What scenes.js shows: each scene's pictures, and the scores under its results."""

from collections import defaultdict
from collections.abc import Callable

from fusebench.analysis.ranks import ranks
from fusebench.core.text import printable
from fusebench.report.pictures import Gallery, Picture
from fusebench.report.tables.digits import digits_for
from fusebench.report.tables.marks import places
from fusebench.report.tables.table import MISSING, Cell, Heading
from fusebench.scores.record import Record

_Mark = tuple[str, float | None, int | None, str]  # text, rank, place and note
_NOT_COMPUTED: _Mark = (MISSING, None, None, "not computed")


def scene_data(
    record: Record, gallery: Gallery, address: Callable[[Picture], str | None]
) -> dict[str, object]:
    marks = _marks(record)
    labels = [metric.label for metric in record.metrics]

    def tile(scene: str, picture: Picture) -> dict[str, object]:
        known = marks[scene, picture.caption]
        return {
            "caption": printable(picture.caption),
            "source": address(picture),
            "fault": picture.fault,
            "scores": [known.get(label, _NOT_COMPUTED) for label in labels] if picture.is_result else None,
        }

    headings = [Heading(metric.label, metric.direction) for metric in record.metrics]
    return {
        "metrics": [printable(heading.label) + heading.arrow for heading in headings],
        "scenes": [
            {"aspect": _aspect(pictures), "pictures": [tile(scene, picture) for picture in pictures]}
            for scene, pictures in gallery.items()
        ],
    }


def _aspect(pictures: list[Picture]) -> float:
    """Of the frames. A strip of an image is shown whole in a frame that is still of some use."""
    width, height = next((picture.size for picture in pictures if picture.file), (4, 3))
    return min(max(width / height, 0.4), 5)


def _marks(record: Record) -> defaultdict[tuple[str, str], dict[str, _Mark]]:
    """(scene, method) -> metric -> mark, ranked among the scene's results."""
    contests = defaultdict(list)
    for row in record.rows:
        contests[row.scene, row.metric].append(row)
    directions = {metric.label: metric.direction for metric in record.metrics}
    marks: defaultdict[tuple[str, str], dict[str, _Mark]] = defaultdict(dict)
    for (scene, metric), rows in contests.items():
        values = {row.method: row.value for row in rows if row.value is not None}
        rank, place = ranks(values, directions[metric]), places(values, directions[metric])
        digits = digits_for(values.values())
        for row in rows:
            text = Cell(row.value, digits=digits).text
            marks[scene, row.method][metric] = (text, rank.get(row.method), place.get(row.method), row.note)
    return marks
