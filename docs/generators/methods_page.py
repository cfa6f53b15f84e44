"""Write docs/methods.md from the registry."""

import inspect
from collections.abc import Iterable
from pathlib import Path

from docs.generators.markdown_parts import parameter_table, prose, table
from fusebench.core.parameters import parameters_of
from fusebench.methods.registry import DEGRADATIONS, METHODS, Method, Operation
from fusebench.methods.rules import RULES, Rule

PAGE = Path(__file__).parents[1] / "methods.md"
RULE_PARAMETERS = parameters_of(Rule)

OPENING = """\
<!-- Generated from the registry by `make docs`. -->
# Fusion methods

```
fusebench fuse a.png b.png --method dwt:rule=signal_ratio:threshold=0.6 -o fused.png
fusebench list methods dwt
```

Parameters follow colons on the command line, and are keys in an experiment file or keywords in Python.
Formulas are on the 0..255 scale, with sources A, B, … and the result F. "Ours" marks a point that the
method's paper leaves open. [baselines.md](baselines.md) has the measured agreement with authors' results.

- Colour sources are fused channel by channel, unless a method's entry says that it takes whole colours.
- If one source is grey and another colour, the lumas are fused and the colour sources' mean chroma is kept.
- `onnx` runs your own [network](networks.md), and has its own rules for colour.
- A result is clipped and rounded to the sources' bit depth before it is scored or saved.
- A sweep over rules or their parameters decomposes each source once. Each result's time still includes
  that decomposition, so times do not depend on the order of work."""

RULES_OPENING = """\
## Rules

A multi-scale method merges its sources' detail coefficients D by a rule, and averages the coarsest images.
Ours: coefficients that tie are averaged. The `lowpass` mask is 3×3 with centre 1/5 and others 1/10;
`highpass` has centre 9 and others −1; `mean` is flat, and is the only one that takes another `mask_size`."""

PANSHARPENING_OPENING = """\
## Pansharpening

These need `--sensor`: see [pansharpening.md](pansharpening.md). P is the panchromatic image, M the
multispectral one, and U is M enlarged to the size of P. Band k of the result is F_k, in the sensor's units.
Means, SDs, covariances and fits are over the whole image."""

DEGRADATIONS_OPENING = """\
## Degradations

They degrade any method's result, to see whether a metric notices: `dwt:degrade=speckle:variance=0.02`.
The noise is seeded from the experiment's seed, the scene and the method."""


def page() -> str:
    methods = sorted(
        (each for each in _built_in(METHODS) if not each.pansharpens), key=lambda each: each.name
    )
    overview = [
        (f"[`{each.name}`](#{each.name})", "2" if each.two_sources else "2 or more", each.summary)
        for each in methods
    ]
    parts = [
        OPENING,
        table(("Method", "Sources", "What it is"), overview),
        "## Methods",
        *map(_entry, methods),
        RULES_OPENING,
        parameter_table(RULE_PARAMETERS.values()),
        *(f"### {name}\n\n{prose(inspect.getdoc(rule))}" for name, rule in RULES.items()),
        PANSHARPENING_OPENING,
        *(_entry(each) for each in _built_in(METHODS) if each.pansharpens),
        DEGRADATIONS_OPENING,
        *map(_entry, _built_in(DEGRADATIONS)),
    ]
    return "\n\n".join(parts) + "\n"


def _built_in(steps: Iterable[Operation]) -> list[Operation]:
    return [step for step in steps if step.function.__module__.startswith("fusebench.methods.")]


def _entry(step: Operation) -> str:
    has_rule = RULE_PARAMETERS.keys() <= step.parameters.keys()
    own = [each for name, each in step.parameters.items() if not (has_rule and name in RULE_PARAMETERS)]
    facts = {
        f"Source: {step.citation}.": step.citation,
        f"Also called {', '.join(f'`{alias}`' for alias in step.aliases)}.": step.aliases,
        "It takes a [rule](#rules).": has_rule,
        "It takes whole colours.": isinstance(step, Method) and step.whole_colour,
        "The order of the sources matters.": isinstance(step, Method) and not step.symmetric,
    }
    parts = [
        f"### {step.name}",
        prose(f"{step.summary}\n{step.description}".strip()),
        " ".join(fact for fact, holds in facts.items() if holds),
        own and parameter_table(own),
    ]
    return "\n\n".join(filter(None, parts))
