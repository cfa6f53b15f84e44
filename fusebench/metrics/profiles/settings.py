"""The setting `formula` puts a toolbox's own function in place of a metric's.

The formulas are imported only once one is named, which keeps a plain `score` quick.
"""

from collections.abc import Collection, Mapping

from fusebench.core.parameters import Param, Parameter, Value
from fusebench.metrics.channels import settable
from fusebench.metrics.registry import Metric

FORMULA = "formula"
STANDARD_FORMULA = "standard"


def formulas_of(metric: Metric) -> dict[str, Metric]:
    from fusebench.metrics.profiles.formulas import FORMULAS

    return FORMULAS.get(metric.name, {})


def accepted(metric: Metric, given: Collection[str]) -> dict[str, Parameter]:
    """A user may set the metric's parameters, `channels`, and `formula` if `given` needs it."""
    known = settable(metric)
    if set(given) - known.keys() and (formulas := formulas_of(metric)):
        about = Param("another quantity, which a toolbox computes under this name")
        known[FORMULA] = Parameter(
            FORMULA, STANDARD_FORMULA, kinds=(), words=(STANDARD_FORMULA, *formulas), about=about
        )
    return known


def record_for(metric: Metric, settings: Mapping[str, Value]) -> Metric:
    """Return the record whose function these settings call for. A plug-in may have a `formula` of its own."""
    name = str(settings.get(FORMULA, STANDARD_FORMULA))
    return metric if name == STANDARD_FORMULA or FORMULA in metric.parameters else formulas_of(metric)[name]
