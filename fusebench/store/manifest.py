"""run.json: the resolved experiment, input hashes, versions and times; all of a Record but its rows."""

import json
from dataclasses import fields, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from fusebench.core.errors import InputError
from fusebench.core.version import versions
from fusebench.experiment.spec import Experiment
from fusebench.scores.record import ALL, Record
from fusebench.scores.rows import Score, read_scores
from fusebench.store.database import FORMAT, Store, check_format

MANIFEST, SCORES = "run.json", "scores.csv"
PENDING = "pending"  # The store has this entry while a run has begun and not ended.
STATISTICS = "statistics"  # This entry says where the statistics of the last run's pooled rows lie.

# A scene has the keys of its result and its statistic, or the reason for having none, or None if exempt.
StatisticPlaces = list[list[str] | str | None]
StatisticsIndex = list[tuple[str, str, list[str], StatisticPlaces]]  # by set, method and metrics

_EXPERIMENT = ("name", "seed", "scenes", "methods", "metrics", "tables", "viewers")
_OUTCOME = ("seconds", "pictures", "failures", "notes")
# Earlier releases lack the other fields of a record.
_ADDED = tuple(
    field.name
    for field in fields(Record)
    if field.name not in (*_EXPERIMENT, *_OUTCOME, "rows", "finished", "workers")
)


class NotOurs(InputError):
    """A run.json that is damaged, or that another program wrote."""


def describe(record: Record) -> dict[str, Any]:
    """Return all of a record but its rows."""
    experiment = {name: getattr(record, name) for name in _EXPERIMENT}
    return {
        "format": FORMAT,
        "experiment": experiment,
        **{name: getattr(record, name) for name in _OUTCOME + _ADDED},
    }


def as_json(content: dict[str, Any]) -> str:
    """Give each key a line. Only Python's slow encoder indents deeper, and a run may be very large."""

    def plain(value: Any) -> dict[str, Any]:
        return {field: getattr(value, field) for field in value.__dataclass_fields__}

    lines = (
        f" {json.dumps(key)}: {json.dumps(value, default=plain, allow_nan=False)}"
        for key, value in content.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


def manifest_of(record: Record, experiment: Experiment, began: datetime, **facts: object) -> dict[str, Any]:
    manifest = describe(record)
    options = {name: part.input_options.signature_fields for name, part in experiment.datasets.items()}
    manifest["experiment"] |= {
        "sources": {
            scene.name: {
                "images": [item.name for item in scene.images],
                "reference": scene.reference and scene.reference.name,
                "defocus_sigma": scene.defocus,
                **({"simulated": True} if scene.simulated else {}),
            }
            for scene in experiment.scenes
        },
        "require": [requirement.text for requirement in experiment.requirements],
        **experiment.input_options.signature_fields,
        **({"datasets": options} if options else {}),
    }
    elapsed = round((datetime.now(UTC) - began).total_seconds(), 3)
    return {
        **manifest,
        "versions": versions(),
        "workers": record.workers,
        "started": began.isoformat(timespec="seconds"),
        "elapsed": elapsed,
        **facts,
    }


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    try:
        manifest = json.loads(path.read_bytes())
        number = manifest["format"]
        if isinstance(number, int):
            check_format(number, path)
        if (
            isinstance(number, int)
            and "fusebench" in manifest["versions"]
            and isinstance(manifest["files"], dict)
        ):
            return manifest
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(
            f"{folder} holds no finished run: it has no {MANIFEST}. Make one with --out"
        ) from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, LookupError, TypeError, RecursionError):
        pass
    raise NotOurs(f"{path} is damaged or is not fusebench's; run the experiment again with the same --out")


def described_in(folder: Path) -> Record:
    """Read a finished run's record without its rows, from run.json alone."""
    return _record(read_manifest(folder), folder)


def read_record(folder: Path, store: Store) -> Record:
    """Read the last run in a folder. An unfinished one has the rows that were stored before it stopped."""
    if pending := store.state(PENDING):
        begun = json.loads(pending)
        return replace(_record(begun, folder), rows=_stored_rows(begun, store), finished=False)
    record = described_in(folder)
    rows = read_scores(folder / SCORES)
    if not _are_whole(rows, record):
        raise InputError(
            f"{folder / SCORES} is damaged: its rows are not those of {MANIFEST}. "
            "Run the experiment again with the same --out"
        )
    statistics: dict[tuple[str, str, str], tuple[bytes | str | None, ...]] = {}
    for scene, method, metrics, places in json.loads(store.state(STATISTICS) or "[]"):
        statistics |= dict.fromkeys(((scene, method, each) for each in metrics), statistics_at(places, store))
    for position, row in enumerate(rows if statistics else ()):
        if own := statistics.get((row.scene, row.method, row.metric)):
            rows[position] = replace(row, statistics=own)
    return replace(record, rows=rows)


def statistics_at(places: StatisticPlaces, store: Store) -> tuple[bytes | str | None, ...]:
    return tuple(store.statistic(*place) if isinstance(place, list) else place for place in places)


def _record(manifest: dict[str, Any], folder: Path) -> Record:
    from pydantic import TypeAdapter

    try:
        found = {name: manifest["experiment"][name] for name in _EXPERIMENT}
        found |= {name: manifest[name] for name in _OUTCOME} | {
            name: manifest[name] for name in _ADDED if name in manifest
        }
        return TypeAdapter(Record).validate_python({**found, "rows": []})
    except (ValueError, LookupError, TypeError):
        raise NotOurs(
            f"{folder / MANIFEST} is damaged; run the experiment again with the same --out"
        ) from None


def _are_whole(rows: list[Score], record: Record) -> bool:
    """Say whether, within each data set, every scene, method and metric meet. No row comes twice."""
    if (
        not {row.scene for row in rows} <= {*record.scenes, *(record.dataset_names or [ALL])}
        or {row.method for row in rows} != {method.label for method in record.methods}
        or {row.metric for row in rows} != {metric.label for metric in record.metrics}
    ):
        return False
    for part in replace(record, rows=rows).parts().values():
        per_method = sum(1 if metric.pooled else len(part.scenes) for metric in part.metrics)
        if not part.rows or len(part.rows) != len(part.methods) * per_method:
            return False
    return True


def _stored_rows(begun: dict[str, Any], store: Store) -> list[Score]:
    """Each result names its metrics' keys by their place in a list. Format 1 had a list for each scene."""
    rows = []
    for scene, method, key, *place in begun["results"]:
        outcomes = stored.outcomes if (stored := store.result(key)) else {}
        metrics = begun["metrics"][begun["datasets"].get(scene, "")] if place else begun["metrics"]
        keys = begun["metric_keys"][place[0] if place else scene]
        for (metric, signature), metric_key in zip(metrics, keys, strict=True):
            # A score that is relative to the other results waits until they are all there.
            if (outcome := outcomes.get(metric_key)) and outcome.vector is None:
                rows.append(Score(scene, method, metric, outcome.value, signature, outcome.note))
    return rows
