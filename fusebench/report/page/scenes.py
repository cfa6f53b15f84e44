"""This is the data for scenes.js: each scene's pictures, and the scores under its results.

A large run has a million scores, so a result's are one text, which the page takes apart as it shows them:
"0.8260 1 1 0;35.305 7". A mark is a value and its rank (0 for none), then, if it has either, its place and
the number of its note. It is empty for a metric that does not apply.
"""

from collections import defaultdict
from collections.abc import Sequence

from fusebench.analysis.ranks import ranks
from fusebench.core.text import printable
from fusebench.report.gallery import Gallery
from fusebench.report.page.addresses import Addresses
from fusebench.report.pictures import Picture
from fusebench.report.tables.digits import digits_for, fixed_digits
from fusebench.report.tables.marks import places
from fusebench.report.tables.table import MISSING, Heading
from fusebench.scores.pooling import frames_of
from fusebench.scores.record import Record, TableStyle
from fusebench.scores.rows import Score


def scene_data(
    record: Record, metrics: Sequence[Heading], gallery: Gallery, addresses: Addresses
) -> dict[str, object]:
    notes = {"": 0, "not computed": 1}
    absent = f"{MISSING} 0 0 1"
    address, overlay = addresses.of_picture, addresses.of_annotation
    index_of = {method.label: index for index, method in enumerate(record.methods)}
    rows_of = defaultdict(list)
    for row in record.rows:
        rows_of[row.scene].append(row)

    def scene(name: str, pictures: list[Picture]) -> dict[str, object]:
        marks = _marks(rows_of[name], metrics, record.style, notes)
        inputs = [picture for picture in pictures if not picture.is_result]
        results = pictures[len(inputs) :]

        def scores(method: str) -> str:
            return ";".join(own.get(method, "" if record.finished else absent) for own in marks)

        return {
            "name": printable(name),
            "size": next((each.size for each in (*results, *inputs) if not each.fault), (4, 3)),
            "inputs": [
                (printable(each.caption), address(each), each.fault, overlay(each)) for each in inputs
            ],
            "results": [
                (index_of[each.caption], address(each), each.fault, overlay(each), scores(each.caption))
                for each in results
            ],
            "maps": {
                index: (address(each.map), each.map.fault) for index, each in enumerate(results) if each.map
            },
        }

    return {
        "metrics": [
            [
                *((printable(piece.text), piece.lowered, piece.raised) for piece in each.pieces(each.label)),
                [each.arrow],
            ]
            for each in metrics
        ],
        "methods": [printable(method.label) for method in record.methods],
        "groups": [
            [scene(name, gallery[name]) for name in names]
            for names in frames_of(record.scenes, record.groups).values()
        ],
        "notes": list(notes),
    }


def _marks(
    rows: list[Score], metrics: Sequence[Heading], style: TableStyle, notes: dict[str, int]
) -> list[dict[str, str]]:
    """Return each metric's marks by method, ranked among one scene's results."""
    contests = defaultdict(list)
    for row in rows:
        contests[row.metric].append(row)
    found = []
    for metric in metrics:
        direction = metric.direction or "higher"
        values = {row.method: row.value for row in contests[metric.label] if row.value is not None}
        rank, place = ranks(values, direction), places(values, direction)
        digits = fixed_digits(style, metric.label) or digits_for(values.values())
        marks = {}
        for row in contests[metric.label]:
            mark = MISSING if row.value is None else format(row.value, digits), int(rank.get(row.method, 0))
            more = place.get(row.method, 0), notes.setdefault(row.as_row().note, len(notes))
            marks[row.method] = " ".join(map(str, mark + more if any(more) else mark))
        found.append(marks)
    return found
