"""This module finds the scenes, methods or metrics that a name in a gate, table or figure stands for."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Literal, TypeVar

from fusebench.core.errors import InputError, unknown
from fusebench.core.names import Spellings, normalised
from fusebench.core.parameters import split_call
from fusebench.scores.pooling import middle_frames
from fusebench.scores.record import Record, Variant

Owner = Literal["scene", "method", "metric"]
V = TypeVar("V", bound=Variant)
Found = TypeVar("Found")

_TRUTH = {"yes": "true", "on": "true", "no": "false", "off": "false"}


def readings(text: str, variants: Sequence[V], owner: Owner) -> Iterator[list[V]]:
    """Yield the matches of each way to read `text`, from the exact label to an alias with parameters."""

    def spelt(field: str, *names: str) -> list[V]:
        return [each for name in names for each in variants if _folded(getattr(each, field)) == _folded(name)]

    yield [each for each in variants if normalised(each.label) == normalised(text)]
    yield spelt("stem", text)
    yield spelt("label", text)
    if owner != "scene":
        name, settings = split_call(text)
        for family in (spelt("stem", name), spelt("name", name), spelt("name", *_registered(owner, name))):
            yield [each for each in family if all(has_value(each, *setting) for setting in settings.items())]


def named(text: str, variants: Sequence[V], owner: Owner) -> list[V]:
    """Return the variant with this label, or else every match, since a gate must leave none out."""
    ways = readings(text, variants, owner)
    labels = {each.label for each in next(ways)} or {each.label for way in ways for each in way}
    if not labels:
        raise InputError(unknown(owner, text, [variant.label for variant in variants]))
    return [variant for variant in variants if variant.label in labels]


def longest_matches(parts: Sequence[str], find: Callable[[str], Sequence[Found]]) -> list[Found]:
    """Find the names in a list that was split at commas. A name may hold commas, so the longest one wins."""
    found: list[Found] = []
    while parts:
        for count in range(len(parts), 0, -1):
            try:
                found += find(",".join(parts[:count]).strip())
                break
            except InputError:
                if count == 1:
                    raise
        parts = parts[count:]
    return found


def scene_finder(record: Record) -> Callable[[str], str]:
    """Return a function that finds a scene by name.

    A group's name stands for its middle frame. The data set may be left out if only one has the name.
    """
    meanings = middle_frames(record.scenes, record.groups) | {scene: scene for scene in record.scenes}
    if record.datasets:
        counts = Counter(name.partition("/")[2] for name in meanings)
        short = {name.partition("/")[2]: scene for name, scene in meanings.items()}
        meanings |= {
            name: scene for name, scene in short.items() if counts[name] == 1 and name not in meanings
        }
    spellings = Spellings(meanings)

    def find(name: str) -> str:
        if (found := spellings.find(name)) is None:
            raise InputError(unknown("scene in this run:", name, meanings))
        return meanings[found]

    return find


def has_value(member: Variant, parameter: str, wanted: str) -> bool:
    return parameter in member.parameters and by_value(member.parameters[parameter]) == by_value(wanted)


def by_value(text: str) -> tuple[float, ...] | str:
    """Normalise a parameter's value, so that 0.50 equals 0.5 and Yes equals true."""
    try:
        return tuple(float(number) for number in text.strip("[]()").split(","))
    except ValueError:
        return _TRUTH.get(text.casefold(), text.casefold())


def _folded(name: str) -> str:
    return normalised(name).casefold()


def _registered(owner: Owner, name: str) -> list[str]:
    """Return the names in the registry that an alias or a suite stands for."""
    if owner == "method":
        from fusebench.methods.registry import METHODS

        return [METHODS[name].name] if name in METHODS else []
    from fusebench.metrics.registry import METRICS
    from fusebench.metrics.suites import SUITES, suite

    if name in METRICS:
        return [METRICS[name].name]
    return suite(name.casefold()) if name.casefold() in SUITES else []
