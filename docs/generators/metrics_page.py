"""Write docs/metrics.md from the registry."""

from collections.abc import Iterable, Iterator
from importlib import import_module
from pathlib import Path

from docs.generators.formulas import FORMULAS
from docs.generators.markdown_parts import parameter_table, prose, table
from fusebench.cli.catalogue import needs_of, range_of
from fusebench.core.directions import ARROWS, BETTER
from fusebench.metrics.profiles import bundled_profiles
from fusebench.metrics.profiles.settings import formulas_of
from fusebench.metrics.registry import FAMILIES, METRICS, Metric
from fusebench.metrics.suites import SUITES, suite

PAGE = Path(__file__).parents[1] / "metrics.md"

TITLES = {
    "piella": "Piella's indices",
    "multiscale_psnr": "Multi-scale PSNR",
    "structure_choice": "Structure of the chosen source",
    "phase": "Phase congruency",
    "reduced_resolution": "Pansharpening at reduced resolution",
    "full_resolution": "Pansharpening at full resolution",
}
PAGES = {"mspsnr_nr": "mspsnr-nr.md"}

OPENING = """\
<!-- Generated from the registry by `make docs`. -->
# Metrics

```sh
fusebench score a.png b.png fused.png -m ivif,qgrad:block_size=4
fusebench list metrics qgrad
```

`-m` takes names, aliases and suites in any letter case, with parameters after colons. This page gives the
`standard` definitions. [profiles.md](profiles.md) says how the public toolboxes differ, and
[conformance.md](conformance.md) how closely we match them.

## Reading a score

- Compare results on the same scenes: most values depend as much on the scene as on the method.
- Compare only values that have the same signature, such as
  `qgrad|block_size=8|channels=luma|profile=standard|v1`. It holds all that decides the number, and ends in
  the revision of the definition.
- A metric that has no meaning for its images is undefined, and gives the reason: a flat image has no
  correlation. That is not a failure, and the other metrics are still computed.
- ↑ means that higher is better, ↓ lower, and →0 nearer 0. Ranges hold for two sources and the default
  parameters. A metric takes two or more sources, unless it needs exactly two.
- † marks a metric for which nobody else's implementation was at hand. It is tested on hand-worked cases.

## Notation

S is any of the sources A, B, …, F the fused image and R a reference. Pixels are float64 on 0..255, and
histograms round them to the 256 whole levels. G(n, σ) is an n×n Gaussian window of sum 1. A whole window is
one that lies inside the image. Local means μ, variances σ² and covariances are weighted by the window, with
no sample correction.

## Colour

`--channels`, or the parameter `channels` of one metric, says what a metric sees of a colour image. `qquat`
and `idm` always see R, G and B together.

| `channels` | What is scored |
| --- | --- |
| `luma` (default) | MATLAB's grey, 0.2989·R + 0.5870·G + 0.1140·B, rounded half up for 8-bit images |
| `bt601` | OpenCV's grey, 0.299·R + 0.587·G + 0.114·B, rounded likewise |
| `pillow` | Pillow's grey: those weights cut to 16 bits |
| `mean`, `sum` | R, G and B apart, a grey image standing for all three; the values are averaged or added |
| `side_by_side` | R, G and B as one image of three times the width |"""


def page() -> str:
    families = {name: import_module(f"fusebench.metrics.{name}") for name in FAMILIES}
    members = {
        name: [metric for metric in METRICS if metric.function.__module__ == module.__name__]
        for name, module in families.items()
    }
    overview = [_overview(metric) for family in members.values() for metric in family]
    parts = [
        OPENING,
        "## Suites",
        table(("Suite", "For", "Metrics"), map(_suite, SUITES)),
        "## All metrics",
        table(("Metric", "Best", "Range", "What it measures"), overview),
    ]
    for name, module in families.items():
        title = TITLES.get(name, name.replace("_", " ").capitalize())
        parts += [f"## {title}", _introduction(module.__doc__ or ""), *map(_entry, members[name])]
    return "\n\n".join(parts) + "\n"


def _suite(name: str) -> tuple[str, ...]:
    return f"`{name}`", SUITES[name], "" if name == "all" else _names(suite(name))


def _overview(metric: Metric) -> tuple[str, ...]:
    link = f"[`{metric.name}`](#{metric.name}){'' if metric.outside_check else ' †'}"
    return link, ARROWS[metric.direction], range_of(metric), prose(metric.summary)


def _entry(metric: Metric) -> str:
    parts = [
        f"### {metric.name}",
        prose(metric.summary),
        metric.name in FORMULAS and f"```math\n{FORMULAS[metric.name]}\n```",
        prose(_description(metric)),
        "\n".join(f"- {fact}." for fact in _facts(metric)),
        metric.parameters and parameter_table(metric.parameters.values()),
    ]
    return "\n\n".join(filter(None, parts))


def _introduction(docstring: str) -> str:
    """Return a family's first line, for readers who see no modules and no files."""
    line = docstring.partition("\n")[0].replace("This module implements", "This is")
    return prose(line.partition(" docs/")[0])


def _description(metric: Metric) -> str:
    """Leave out a first paragraph that is only the formula, if that is typeset above it."""
    first, _, rest = metric.description.partition("\n\n")
    return rest if rest and metric.name in FORMULAS and not first.endswith(".") else metric.description


def _facts(metric: Metric) -> Iterator[str]:
    yield f"{BETTER[metric.direction].capitalize()}; from {range_of(metric)}"
    if needs := needs_of(metric):
        yield f"Needs {' and '.join(needs)}"
    if metric.rewards_noise:
        yield "Adding noise to a result can improve its score"
    if not metric.symmetric:
        yield "The order of the sources matters"
    if metric.quality_map:
        yield "`score --maps DIR` draws its local values"
    if metric.aliases:
        yield f"Also called {_names(metric.aliases)}"
    if profiles := [profile.name for profile in bundled_profiles() if metric.name in profile.metrics]:
        yield f"Toolbox profiles: {_names(profiles)}"
    if formulas := formulas_of(metric):
        yield f"Toolboxes' [formulas](profiles.md#other-quantities): {_names(formulas)}"
    if not metric.outside_check:
        yield "† Tested on hand-worked cases, and not against anybody else's implementation"
    if own_page := "pansharpening.md" if metric.bands else PAGES.get(metric.name):
        yield f"[{own_page}]({own_page}) has its measurements and limits"
    if metric.citation:
        yield f"Source: {prose(metric.citation)}"


def _names(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)
