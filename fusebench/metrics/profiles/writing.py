"""This module writes a profile as the YAML that `reading` reads."""

from typing import Any

import yaml

from fusebench.core.parameters import Value, show
from fusebench.metrics.profiles.profile import Departure, Profile


def profile_text(profile: Profile) -> str:
    tree = {
        "summary": profile.summary,
        "metrics": list(profile.metrics),
        "names": profile.names,
        "tolerances": profile.tolerances,
        "unchecked": list(profile.unchecked),
        "not_reproduced": profile.not_reproduced,
        "departures": [_departure(departure) for departure in profile.departures],
    }
    return yaml.safe_dump(
        _filled(tree), sort_keys=False, allow_unicode=True, default_flow_style=None, width=100
    )


def _departure(departure: Departure) -> dict[str, Any]:
    settings = {name: _plain(value) for name, value in departure.settings.items()}
    return _filled(
        {"metrics": list(departure.metrics), "set": settings, "why": departure.why, "bug": departure.bug}
    )


def _plain(value: Value) -> Value:
    return value if isinstance(value, bool | int | float) else show(value)


def _filled(tree: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in tree.items() if value}
