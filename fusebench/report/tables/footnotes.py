"""Footnotes say what people must know beside the numbers. Programs get the signatures instead."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from fusebench.core.errors import InputError, counted, listed
from fusebench.metrics.choice import choose
from fusebench.metrics.profiles import PROFILE_NAMES
from fusebench.scores.record import Record

_MOST_DOUBTS = 12
_NO_OPTIONS = ("profile", "bug", "among")

_Fields = dict[str, str]
_Users = defaultdict[str, dict[str, None]]  # Each text has the metrics that it holds for, in order.


def footnotes_of(record: Record) -> list[str]:
    """Return the run's footnotes and doubts as sentences."""
    doubts = [f"Doubt: {line}" for line in record.doubts[:_MOST_DOUBTS]]
    if rest := record.doubts[_MOST_DOUBTS:]:
        doubts.append(f"And {counted(len(rest), 'more doubt')}: the scores in CSV give them all")
    return [line if line.endswith((".", "?")) else f"{line}." for line in (*record.remarks, *doubts)]


def conditions(signatures: Iterable[str], said: Collection[str] = ()) -> str:
    """Name the profile, and each setting that departs from it.

    What the labels in `said` show is not repeated. One without a name, ":window=7", speaks for all metrics.
    """
    signed = [_parsed(signature) for signature in signatures if "|profile=" in signature]
    if not signed:
        return ""
    profiles: _Users = defaultdict(dict)
    for name, fields in signed:
        profiles[fields["profile"]][name] = None
    main, *others = sorted(profiles, key=lambda profile: (profile == "standard", -len(profiles[profile])))
    exceptions = [f"{profile} for {listed(profiles[profile])}" for profile in others]
    if any(profiles[main].keys() & profiles[profile].keys() for profile in others):
        sentences = [f"Profiles: {', '.join(profiles)}."]
    else:
        sentences = [f"Profile: {'; '.join([main, *exceptions])}."]
    if bugs := dict.fromkeys(name for name, fields in signed if "bug" in fields):
        sentences.append(f"A toolbox's bug is reproduced in {listed(bugs)}.")
    if options := _options(signed, said):
        sentences.append(f"Options: {'; '.join(options)}.")
    return " ".join(sentences)


def _parsed(signature: str) -> tuple[str, _Fields]:
    name, *fields = signature.split("|")
    return name, dict(field.split("=", 1) for field in fields if "=" in field)


def _options(signed: list[tuple[str, _Fields]], said: Collection[str]) -> list[str]:
    """Describe the settings that depart from the profile, as in "block_size=4 for qgrad"."""
    shown = {(name, each) for name, *settings in (label.split(":") for label in said) for each in settings}
    departing: _Users = defaultdict(dict)
    for name, fields in signed:
        usual = _usual(name, fields["profile"])
        # A signature leaves out a toolbox's convention that the user has set back to its default.
        for key, value in (dict.fromkeys(usual, "default") | fields).items():
            setting = f"{key}={value}"
            is_shown = (name, setting) in shown or ("", setting) in shown
            if key not in _NO_OPTIONS and usual.get(key) != value and not is_shown:
                departing[setting][name] = None
    count = len({name for name, _ in signed})
    settings: defaultdict[str, list[str]] = defaultdict(list)
    for setting, names in departing.items():
        settings["" if len(names) == count else f" for {listed(names)}"].append(setting)
    return [listed(settings[whom], most=12) + whom for whom in sorted(settings, key=bool)]


def _usual(name: str, profile: str) -> Mapping[str, str]:
    """Return the fields that the profile alone gives. A user's profile is compared with the standard."""
    try:
        choice, *_ = choose(name, {"profile": profile} if profile in PROFILE_NAMES else {})
        return _parsed(choice.signature())[1]
    except InputError:  # The metric is a plug-in that is not loaded.
        return {"channels": "luma"}
