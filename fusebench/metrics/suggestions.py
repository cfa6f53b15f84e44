"""This module suggests a metric for a name that is unknown."""

from collections.abc import Iterable
from itertools import takewhile

from fusebench.core.errors import InputError, quoted
from fusebench.core.names import bare
from fusebench.metrics.registry import METRICS, Metric

# Measures that we lack, whose names would pass for typos of ours.
_OTHER_MEASURES = """psnrb wpsnr cpsnr snr vsnr wsnr rase nrmse nmse rmsle rmae nmae mape ame ssd dss fqi
uiqm fsimc srsim essim gssim dssim tssim issim refmse"""


def metric_named(name: str) -> Metric:
    if name not in METRICS:
        raise InputError(unknown_metric(name))
    return METRICS[name]


def unknown_metric(name: str, others: Iterable[str] = ()) -> str:
    """Metrics' names are short and alike, so only a slip of the hand earns a suggestion."""
    from difflib import get_close_matches

    known = [*(m.name for m in METRICS), *others, *(alias for m in METRICS for alias in m.aliases)]
    spellings, typed = {bare(option): option for option in reversed(known)}, bare(name[:100])
    meant = [
        *(option for option in known if typed == bare(option)),
        *(option for option in known if _is_cut_short(typed, option)),
        *(option for option in known if _is_one_slip(typed, bare(option))),
        *(spellings[near] for near in get_close_matches(typed, spellings, cutoff=0.85) if len(near) > 6),
    ]
    if meant and typed not in _OTHER_MEASURES.split():
        return f"unknown metric {quoted(name)}; did you mean '{meant[0]}'?"
    return f"unknown metric {quoted(name)}; `fusebench list metrics` shows ours, and --plugin adds your own"


def _is_cut_short(typed: str, option: str) -> bool:
    return typed == option.partition("_")[0] or (len(typed) > 5 and bare(option).startswith(typed))


def _is_one_slip(typed: str, meant: str) -> bool:
    """Allow one letter added, dropped, changed or swapped. A short name allows only doubled or swapped."""
    start = _shared_start(typed, meant)
    end = _shared_start(typed[start:][::-1], meant[start:][::-1])
    wrong, right = typed[start : len(typed) - end], meant[start : len(meant) - end]
    if len(wrong) == 2:
        return wrong == right[::-1]
    if len(meant) < 4:
        return len(wrong) == 1 and not right and typed[:start].endswith(wrong)
    return len(wrong) < 2 and len(right) < 2


def _shared_start(one: str, other: str) -> int:
    return sum(takewhile(bool, map(str.__eq__, one, other)))
