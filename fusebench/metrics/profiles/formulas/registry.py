"""A formula is a metric's record with another function in it, so all that scores a metric scores it too."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from fusebench.metrics.registry import METRICS, Function, Metric

FORMULAS: dict[str, dict[str, Metric]] = {}  # The keys are the metric's name, and then the formula's.


def formula(metric: str, name: str, **facts: Any) -> Callable[[Function], Function]:
    """Register a function as `metric:formula=name`. `facts` are the fields in which its record differs.

    Its parameters must be among the metric's. The first line of its docstring explains it to users.
    """

    def register(function: Function) -> Function:
        record = replace(METRICS.built_in(metric), function=function, quality_map=None, **facts)
        FORMULAS.setdefault(metric, {})[name] = record
        return function

    return register
