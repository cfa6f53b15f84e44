"""This module turns the names that a user typed into the metrics and methods of a run."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from fusebench.core.caching import cached_property
from fusebench.core.errors import InputError, quoted
from fusebench.core.parameters import show, split_call
from fusebench.experiment.fusion import Registered, Saved
from fusebench.experiment.plugins import load_installed
from fusebench.experiment.spec import MethodEntry, MethodOrMetric, MetricEntry
from fusebench.methods import choice as methods
from fusebench.methods.choice import MethodChoice
from fusebench.methods.registry import Method
from fusebench.metrics import choice as metrics
from fusebench.metrics.choice import MetricChoice
from fusebench.metrics.profiles import STANDARD, TOOLBOXES, Profile, load_profile
from fusebench.metrics.registry import METRICS, Metric
from fusebench.metrics.suites import suite
from fusebench.scenes.input_options import InputOptions
from fusebench.scenes.scene import SavedResults
from fusebench.scores.record import MetricVariant, Variant

DEFAULT_METRICS = ("ivif", "qgrad", "qquat")
DEFAULT_WITH_REFERENCE = ("ref_rmse", "ref_psnr", "ref_ssim")


@dataclass(frozen=True)
class MetricChooser:
    """It chooses metrics under a run's settings. `shared` holds values for those that have a parameter."""

    profile: str | None = None
    channels: str | None = None
    shared: Mapping[str, Sequence[object]] = field(default_factory=dict)
    base: Path = Path()
    input_options: InputOptions = field(default_factory=InputOptions)

    @property
    def side_by_side(self) -> bool:
        return (self.profile or "").casefold() == "all"

    @cached_property
    def profiles(self) -> list[Profile]:
        toolboxes = ("vivone",) if self.input_options.keeps_bands else TOOLBOXES
        names = [STANDARD.name, *toolboxes] if self.side_by_side else [self.profile or STANDARD.name]
        return [load_profile(name, self.base) for name in names]

    def with_profile(self, profile: str | None) -> "MetricChooser":
        """Return these settings with another profile, which is refused here if it is invalid."""
        changed = replace(self, profile=profile)
        _ = changed.profiles
        return changed

    def default_names(self, *, has_reference: bool) -> list[str]:
        """Return the profile's own metrics, or else our defaults."""
        own = dict.fromkeys(name for profile in self.profiles for name in profile.metrics)
        if self.input_options.keeps_bands:
            usual = self._band_metrics(has_reference=has_reference)
            return [name for name in own if name in usual] or usual
        return list(own) or [*DEFAULT_METRICS, *(DEFAULT_WITH_REFERENCE if has_reference else ())]

    def _band_metrics(self, *, has_reference: bool) -> list[str]:
        """Return the protocol's metrics. If none is named, a pair with a reference counts as degraded."""
        if not self.input_options.sensor:
            return ["sam", "ergas"]
        protocol = self.input_options.protocol or ("reduced" if has_reference else "full")
        return suite(f"pan_{protocol}")

    def choose_all(self, texts: Iterable[str]) -> list[MetricChoice]:
        """Choose the metrics in comma-separated lists, each once."""
        chosen = [choice for call in split_list(texts) for choice in self.choose(*split_call(call))]
        return list({choice.label: choice for choice in chosen}.values())

    def choose(self, name: str, settings: Mapping[str, object]) -> list[MetricChoice]:
        """Choose a metric or a suite, under each profile and with each shared value."""
        load_installed()
        first, *others = self.profiles
        chosen, own_profile = [], {key: settings[key] for key in settings if key == "profile"}
        for plain in metrics.choose(name, settings, profile=first, channels=self.channels, base=self.base):
            name, given = plain.metric.name, {**plain.settings, **own_profile}
            variations: list[dict[str, object]] = [given]
            for key, values in self.shared.items():
                if key in plain.metric.parameters and key not in given:
                    variations = [variation | {key: value} for variation in variations for value in values]
            if self.side_by_side and "profile" not in given:
                having = [first, *(profile for profile in others if name in profile.metrics)]
                variations = [
                    variation | {"profile": each.name} for variation in variations for each in having
                ]
            for variation in variations:
                chosen += metrics.choose(
                    name, variation, profile=first, channels=self.channels, base=self.base
                )
        if self.side_by_side and not own_profile:  # A toolbox's formula may lack a parameter that was set.
            return [choice for choice in chosen if choice.profile is choice.asked]
        return chosen


def split_list(texts: Iterable[str]) -> list[str]:
    """Split comma-separated lists into calls. A bare number continues the list parameter before it."""
    calls: list[str] = []
    for text in texts:
        if not isinstance(text, str) or not text.strip(", "):
            raise InputError(f"{quoted(text)} names no metric; see `fusebench list metrics`")
        for piece in filter(None, map(str.strip, text.split(","))):
            if calls and "=" in calls[-1] and piece[0] in "0123456789.-":
                calls[-1] += "," + piece
            else:
                calls.append(piece)
    return calls


def choose_metrics(
    names: Sequence[str],
    *,
    profile: str | None = None,
    channels: str | None = None,
    block_size: int | None = None,
    input_options: InputOptions | None = None,
    has_reference: bool = False,
) -> list[MetricChoice]:
    """Choose the metrics that `-m`, `--profile`, `--channels` and `--block-size` ask for, each once."""
    shared = {} if block_size is None else {"block_size": [block_size]}
    chooser = MetricChooser(profile, channels, shared, input_options=input_options or InputOptions())
    chosen = chooser.choose_all(names or chooser.default_names(has_reference=has_reference))
    if block_size is not None and not any("block_size" in choice.parameters for choice in chosen):
        having = ", ".join(name for name in suite("all") if "block_size" in METRICS[name].parameters)
        raise InputError(f"none of these metrics has a block size; it applies to {having}")
    return chosen


def metric_variant(choice: MetricChoice, signature: str | None = None) -> MetricVariant:
    facts = _variant_fields(choice.metric, choice)
    return MetricVariant(
        **facts,
        direction=choice.metric.direction,
        signature=signature or choice.signature(),
        pooled=choice.metric.statistic is not None,
    )


def metric_entry(
    choice: MetricChoice, input_options: InputOptions, methods: Sequence[MethodEntry]
) -> MetricEntry:
    among = [method.variant.label for method in methods]
    return MetricEntry(metric_variant(choice, signature_among(choice, input_options, among)), choice)


def signature_among(choice: MetricChoice, input_options: InputOptions, methods: Sequence[str]) -> str:
    """A relative metric's signature names the set of results: their count, and a hash of their labels."""
    if not choice.metric.is_relative:
        return choice.signature(**input_options.signature_fields)
    labels = hashlib.sha256("\0".join(sorted(methods)).encode(errors="replace")).hexdigest()[:8]
    return choice.signature(**input_options.signature_fields, among=f"{len(methods)}-{labels}")


def choose_method(name: str | Method, settings: Mapping[str, object], base: Path = Path()) -> MethodChoice:
    load_installed()
    return methods.choose(name, settings, base)


def method_entry(choice: MethodChoice) -> MethodEntry:
    return MethodEntry(
        Variant(**_variant_fields(choice.method, choice), signature=choice.signature), Registered(choice)
    )


def labelled(entry: MethodOrMetric, label: str | None, swept: Sequence[str] = ()) -> MethodOrMetric:
    """The user's label stands for the name and the fixed parameters; only the swept ones are added to it."""
    if label is None:
        return entry
    settings = {key: value for key, value in entry.variant.settings.items() if key in swept}
    return replace(entry, variant=replace(entry.variant, stem=label, settings=settings))


def files_entries(found: Mapping[str, SavedResults], label: str | None) -> list[MethodEntry]:
    """Make the methods that one place holds. The user's label can stand for only one."""
    if label and len(found) > 1:
        raise InputError(f"{{method}} gives each method its label; remove the label {quoted(label)}")
    return [files_entry(label or own, files) for own, files in found.items()]


def files_entry(label: str, files: SavedResults) -> MethodEntry:
    return MethodEntry(
        Variant(name="files", stem=label, summary=f"Fused elsewhere: {files.place}"), Saved(files)
    )


def _variant_fields(record: Metric | Method, choice: MetricChoice | MethodChoice) -> dict[str, Any]:
    return {
        "name": record.name,
        "stem": record.name,
        "settings": {name: show(value) for name, value in choice.settings.items()},
        "parameters": {name: show(value) for name, value in choice.parameters.items()},
        "summary": record.summary,
        "citation": record.citation,
    }
