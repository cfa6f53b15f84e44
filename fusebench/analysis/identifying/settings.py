"""One way to compute a value, and all the ways that are known for a metric."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import update_wrapper
from itertools import product
from typing import Any, Self

from fusebench.core.parameters import Parameter, Value, join_call, show
from fusebench.metrics.channels import CHANNELS, fixed_channels, settable
from fusebench.metrics.choice import MetricChoice, choose
from fusebench.metrics.profiles import Departure, Profile, bundled_profiles
from fusebench.metrics.profiles.settings import FORMULA, STANDARD_FORMULA, formulas_of
from fusebench.metrics.registry import METRICS, Convention, Metric

# These colour rules are tried with every metric.
COLOUR_RULES = {
    "luma": "Grey is that of MATLAB's rgb2gray.",
    "bt601": "Grey is OpenCV's 0.299·R + 0.587·G + 0.114·B, rounded.",
    "pillow": "Grey is that of Pillow.",
    "mean": "R, G and B are scored apart and averaged.",
    "sum": "R, G and B are scored apart and added, a grey image standing for all three.",
}

# These rules all give a grey image its own value.
SAME_ON_GREY = ("bt601", "pillow", "mean")

# Papers print these metrics under one another's names.
_MISTAKEN = (
    "vif viff",
    "ssim ms_ssim mef_ssim",
    "mi nmi",
    "fmi_pixel fmi_dct fmi_wavelet",
    "mse rmse",
    "qs qw qe uiqi",
    "ag ei",
    "nabf labf",
    "psnr ref_psnr",
    "ssim ref_ssim",
    "rmse ref_rmse",
    "cc ref_corr",
)


@dataclass(frozen=True)
class MetricSetting:
    """`changes` holds only what departs from the standard, so toolboxes that agree share a setting."""

    metric: str
    changes: tuple[tuple[str, Value], ...] = ()
    swapped: bool = False  # The sources come in the other order.

    @classmethod
    def of(cls, choice: MetricChoice, *, swapped: bool = False) -> Self:
        metric, own = choice.metric, choice.parameters
        usual = {name: parameter.default for name, parameter in settable(metric).items()}
        usual |= {"channels": fixed_channels(metric) or CHANNELS.default, "profile": own["profile"]}
        changes = sorted((name, value) for name, value in own.items() if value != usual.get(name))
        order_matters = not metric.symmetric or bool(own.get("rotated"))
        return cls(metric.name, tuple(changes), swapped and order_matters)

    @property
    def colour_rule(self) -> Value:
        return dict(self.changes).get("channels")

    @property
    def label(self) -> str:
        return join_call(self.metric, dict(self.changes))

    def choice(self) -> MetricChoice:
        [choice] = choose(self.metric, dict(self.changes))
        if not self.swapped:
            return choice
        # Its name sets its label and its key in the store apart.
        record = replace(choice.metric, name=f"swapped {self.metric}", function=_Swapped(choice.metric))
        return replace(choice, metric=record)

    def departures(self, first: Profile) -> Iterator[Departure]:
        """Explain each change in a toolbox's words where one has them, and prefer those of `first`."""
        left = dict(self.changes)
        for profile in (first, *bundled_profiles()):
            for departure in profile.departures_of(self.metric):
                if departure.settings.items() <= left.items():
                    yield replace(departure, metrics=(self.metric,))
                    left = {name: value for name, value in left.items() if name not in departure.settings}
        for name, value in left.items():
            yield Departure((self.metric,), {name: value}, self._in_words(name, value))

    def _in_words(self, name: str, value: Value) -> str:
        if name == "channels":
            return COLOUR_RULES[str(value)]
        if name == "combine":
            return f"The sources' values are {'added' if value == 'sum' else 'averaged'}."
        if name == FORMULA:
            function = formulas_of(METRICS[self.metric])[str(value)].function
            return (function.__doc__ or "").partition("\n")[0]
        known = METRICS[self.metric].parameters[name]
        return f"{name} is {show(value)}, not {show(known.default)}: {known.about.help}."


class _Swapped:
    """This calls a metric with the sources reversed. Unlike a closure, it can be sent to a worker."""

    __wrapped__: Callable[..., float]

    def __init__(self, metric: Metric) -> None:
        update_wrapper(self, metric.function, assigned=("__doc__",))
        self._inputs = metric.inputs

    def __call__(self, *images: Any, **parameters: Value) -> float:
        given = (x[::-1] if name == "sources" else x for name, x in zip(self._inputs, images, strict=True))
        return self.__wrapped__(*given, **parameters)


def mistaken_for(metric: str) -> list[str]:
    groups = (group.split() for group in _MISTAKEN)
    return [other for group in groups if metric in group for other in group if other != metric]


def combinations(metric: str) -> list[MetricSetting]:
    """Combine each formula with its known conventions, each colour rule and both orders."""
    found = []
    for formula, record in {STANDARD_FORMULA: METRICS[metric], **formulas_of(METRICS[metric])}.items():
        options = {name: _known_values(metric, parameter) for name, parameter in settable(record).items()}
        if formula != STANDARD_FORMULA:
            options[FORMULA] = [formula]
        for values in product(*options.values()):
            [choice] = choose(metric, dict(zip(options, values, strict=True)))
            found += [MetricSetting.of(choice, swapped=swapped) for swapped in (False, True)]
    return list(dict.fromkeys(found))


def _known_values(metric: str, parameter: Parameter) -> list[Value]:
    values = [parameter.default]
    if parameter is CHANNELS:
        values += COLOUR_RULES
    elif isinstance(parameter.about, Convention) or parameter.name == "combine":
        values += parameter.words
    values += (each.settings_of(metric).get(parameter.name, parameter.default) for each in bundled_profiles())
    return list(dict.fromkeys(values))
