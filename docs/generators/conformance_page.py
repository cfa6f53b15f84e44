"""Compare every outside value with ours, and write docs/conformance.md.

FUSEBENCH_TEST_DATA=DIR python -m docs.generators.conformance_page
"""

import os
import statistics
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from benchmarks import pansharpening
from benchmarks.conformance import (
    NOT_REPRODUCED,
    PUBLIC_SETS,
    Compared,
    bundled_cases,
    grouped,
    measure,
    misses,
    reproducible,
)
from docs.generators.markdown_parts import table
from fusebench.metrics.registry import METRICS

PAGE = Path(__file__).parents[1] / "conformance.md"

PANSHARPENING = "Vivone's pansharpening toolbox"
ABOUT = {source.title: source.about for source in PUBLIC_SETS} | {PANSHARPENING: pansharpening.ABOUT}

INTRODUCTION = """\
# Conformance

This page shows how closely fusebench gives the numbers of other implementations, on the
[public data sets](../datasets.md). An error is |ours − theirs| / |theirs|. The page on
[toolbox profiles](profiles.md) says how the toolboxes differ.
"""

BUNDLED = """\
These are five small triples that ship with the tests, scored by the code in the last column. The
"second implementation" is model-written, from the same definitions as fusebench. It can catch a slip in
the code, but not a misreading of a paper.

Rounding decides `qabf` in `huili` and `qc` in `liu`. We add in Octave's order, and so meet these values.
Other orders moved them by up to about 1% on these cases, and MATLAB's order is not known.
"""

OTHERS = """\
The tests hold `ms_ssim` and `fsim` to stored values of piq, and `uiqi` to those of sewar. The others are
tested on cases worked out by hand, and [metrics.md](metrics.md) marks them.
"""


def page(public: dict[str, list[Compared]], bundled: Sequence[Compared]) -> str:
    sets = {**public, "Bundled cases": bundled}
    totals = [(name, len(rows), len(misses(rows)), f"{_worst(rows):.1e}") for name, rows in sets.items()]
    everything = [row for rows in sets.values() for row in rows]
    parts = [INTRODUCTION, _headline(everything)]
    parts += [_table(("Set", "Values compared", "Outside tolerance", "Worst error"), totals)]
    parts += ["## Not reproduced\n", _not_reproduced(everything)]
    for title, rows in public.items():
        parts += [f"## {title}\n", f"{ABOUT[title]}\n", _by_metric(rows)]
    parts += ["## Bundled cases\n", BUNDLED, _by_metric(bundled)]
    covered = {expected.metric for rows in sets.values() for expected, _ in rows}
    others = ", ".join(f"`{metric.name}`" for metric in METRICS if metric.name not in covered)
    parts += ["## Not in these tables\n", f"{others}.\n", OTHERS]
    return "\n".join(parts)


def _headline(compared: Sequence[Compared]) -> str:
    own = [row for row in compared if "second" in row[0].origin]
    theirs = [row for row in compared if "second" not in row[0].origin]
    return (
        f"Of {len(theirs):,} values from other people's code, {len(theirs) - len(misses(theirs)):,} are "
        f"within tolerance and {len(misses(theirs))} are not.\nAnother {len(own)} values come from a second, "
        f"model-written implementation and from no toolbox; {len(own) - len(misses(own))} of them agree.\n"
    )


def _not_reproduced(compared: Sequence[Compared]) -> str:
    by_metric = grouped(compared, lambda c: (c[0].profile, c[0].metric))
    rows = [
        (f"`{profile}`", f"`{metric}`", f"{len(misses(own))} of {len(own)}", f"{_worst(own):.1e}", cause)
        for (profile, metric), cause in NOT_REPRODUCED.items()
        for own in [by_metric[profile, metric]]
    ]
    return _table(("Profile", "Metric", "Outside tolerance", "Worst error", "Cause"), rows)


def _by_metric(compared: Sequence[Compared]) -> str:
    rows = [
        (
            f"`{profile}`",
            f"`{metric}`",
            len(group),
            f"{statistics.median(e.error(ours) for e, ours in group):.1e}",
            f"{_worst(group):.1e}",
            ", ".join(
                f"{tolerance:.1e}".replace(".0e", "e")
                for tolerance in sorted({e.tolerance for e, _ in group})
            ),
            _origins({e.origin for e, _ in group}),
        )
        for (profile, metric), group in sorted(
            grouped(compared, lambda c: (c[0].profile, c[0].metric)).items()
        )
    ]
    return _table(("Profile", "Metric", "Values", "Median error", "Worst error", "Tolerance", "Origin"), rows)


def _origins(origins: Iterable[str]) -> str:
    """Name each toolbox and condition once."""
    parts = dict.fromkeys(part for origin in sorted(origins) for part in origin.split("; "))
    return "; ".join(parts).replace("second implementation of the spec", "a second implementation")


def _worst(rows: Iterable[Compared]) -> float:
    return max(expected.error(ours) for expected, ours in rows)


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return table(header, ([*map(str, row)] for row in rows)) + "\n"


def main() -> int:
    data = Path(os.environ.get("FUSEBENCH_TEST_DATA", ""))
    folders = dict.fromkeys([*(source.folder for source in PUBLIC_SETS), "pan"])
    if absent := [folder for folder in folders if not (data / folder).is_dir()]:
        print(f"Set FUSEBENCH_TEST_DATA to a folder that holds {', '.join(absent)}.", file=sys.stderr)
        return 2
    public = {source.title: list(measure(source.expected(data))) for source in PUBLIC_SETS}
    public[PANSHARPENING] = pansharpening.comparisons(data)
    bundled = list(measure(bundled_cases()))
    PAGE.write_text(page(public, bundled), encoding="utf-8")
    compared = [row for rows in (*public.values(), bundled) for row in rows]
    missed = misses(reproducible(compared))
    print(*missed, _headline(compared), sep="\n")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
