"""A suite is a named set of metrics, for `-m`."""

from fusebench.core.errors import InputError, unknown
from fusebench.metrics.registry import METRICS

# Each suite's name stands with what it is for.
SUITES = {
    "papers": "the five founding papers' metrics that need no reference, and their rivals",
    "ivif": "the usual table of infrared and visible fusion",
    "multifocus": "the usual table of multi-focus fusion",
    "exposure": "the usual table of multi-exposure fusion",
    "video": "the temporal metrics, which see flicker, jitter and lag in a clip",
    "reference": "every metric of ordinary scenes that compares the result with a reference",
    "all": "every metric of ordinary scenes",
    "pan_reduced": "the usual table of pansharpening at reduced resolution, against a reference",
    "pan_full": "the usual table of pansharpening at full resolution, with no reference",
}

_LISTED = {
    "papers": "qgrad qgrad_vector qquat idm qabf mi cc qs qw qe",
    "ivif": "en sd sf mi scd vif qabf ssim",
    "multifocus": "nmi ncie qabf qp qe qy qcb qcv",
    "exposure": "mef_ssim qabf nmi viff qcb en sd sf",
    "video": "biswe ms2r flowd ifd_mi",
    "pan_reduced": "q2n q_avg sam ergas scc",
    "pan_full": "d_lambda d_s qnr d_lambda_k hqnr",
}


def suite(name: str) -> list[str]:
    """Return the names of a suite's metrics."""
    key = name.casefold()
    if key not in SUITES:
        raise InputError(unknown("suite", name, SUITES))
    if key in _LISTED:
        return _LISTED[key].split()
    ordinary = (metric for metric in METRICS if metric.is_ordinary)
    return [metric.name for metric in ordinary if key == "all" or metric.needs_reference]
