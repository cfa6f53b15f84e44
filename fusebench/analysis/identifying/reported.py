"""A number as a paper or a script printed it, under the name that it had there."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from fusebench.core.errors import InputError, quoted
from fusebench.core.names import bare
from fusebench.experiment.plugins import load_installed
from fusebench.metrics.profiles import bundled_profiles
from fusebench.metrics.registry import METRICS
from fusebench.metrics.suggestions import unknown_metric

_NUMBER = re.compile(r"[+-]?([0-9]{1,30}\.?[0-9]{0,30}|\.[0-9]{1,30})([eE][+-]?[0-9]{1,2})?")


@dataclass(frozen=True)
class ReportedValue:
    name: str
    metric: str  # This is the metric that the name usually means.
    text: str

    @property
    def value(self) -> float:
        return float(self.text)

    @property
    def decimals(self) -> int:
        return -int(Decimal(self.text).as_tuple().exponent)

    def margin(self, tolerance: float) -> float:
        """Return the error that rounding to these digits and this relative tolerance can explain."""
        return 0.5 * 10.0**-self.decimals + tolerance * abs(self.value)


def read_values(texts: Sequence[str], skip: Callable[[str], None] = lambda why: None) -> list[ReportedValue]:
    """Read each `--value NAME=NUMBER`. `skip` is told of each name that is not a known metric's."""
    values: dict[str, ReportedValue] = {}
    unknown = []
    for text in texts:
        name, _, number = (part.strip() for part in text.replace("−", "-").partition("="))
        if not (name and _NUMBER.fullmatch(number)):
            raise InputError(
                f"cannot read --value {quoted(text)}; write one name and the number with all of its digits, "
                "as in --value psnr=58.06"
            )
        if name.casefold() in values:
            raise InputError(f"{name} has two values; give those of one result, or of one method's folder")
        try:
            values[name.casefold()] = ReportedValue(name, _metric_meant(name), number)
        except InputError as error:
            unknown.append((name, error))
    if unknown and not values:
        raise unknown[0][1]
    for name, why in unknown:
        skip(f"{name} is skipped: {why}")
    return list(values.values())


def _metric_meant(name: str) -> str:
    if name in METRICS:
        return METRICS[name].name
    load_installed()
    theirs = {own: metric for profile in bundled_profiles() for metric, own in profile.names.items()}
    ours = [(spelling, metric.name) for metric in METRICS for spelling in (metric.name, *metric.aliases)]
    for spelling, metric in (*ours, *theirs.items()):
        if bare(spelling) == bare(name):
            return metric
    raise InputError(unknown_metric(name, theirs))
