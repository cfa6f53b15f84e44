"""Named sets of metrics, for `-m`."""

from fusebench.core.errors import InputError, unknown
from fusebench.metrics.registry import METRICS

# Name -> what it is for.
SUITES = {
    "papers": "the five founding papers' metrics that need no reference, and their rivals",
    "ivif": "the usual table of infrared and visible fusion",
    "multifocus": "the usual table of multi-focus fusion",
    "exposure": "the usual table of multi-exposure fusion",
    "reference": "every metric that compares the result with a reference",
    "all": "every metric",
}

_LISTED = {
    "papers": "qgrad qgrad_vector qquat idm qabf mi cc qs qw qe",
    "ivif": "en sd sf mi scd vif qabf ssim",
    "multifocus": "nmi ncie qabf qp qe qy qcb qcv",
    "exposure": "mef_ssim qabf nmi viff qcb en sd sf",
}


def suite(name: str) -> list[str]:
    """The names of a suite's metrics."""
    key = name.casefold()
    if key not in SUITES:
        raise InputError(unknown("suite", name, SUITES))
    if key in _LISTED:
        return _LISTED[key].split()
    return [metric.name for metric in METRICS if key == "all" or metric.needs_reference]
