"""The inspector runs the checks on each fused image of a scene."""

from collections.abc import Sequence
from typing import NamedTuple

from fusebench.core.diagnostics import Diagnostic
from fusebench.images.image import Image
from fusebench.scenes.doubts import checks
from fusebench.scenes.doubts.comparison import Comparison, Sources
from fusebench.scenes.doubts.copies import fingerprint


class Findings(NamedTuple):
    """What one image shows beside its own sources, and what is needed to compare it with the whole run."""

    doubts: list[Diagnostic]
    fingerprint: str  # equal for equal images
    is_unmatched: bool  # no turn or shift lays its edges on a source's, so it may be of another scene
    unrelated: Diagnostic | None  # the doubt to raise if no other scene fits it better


class Inspector:
    """An inspector serves one scene, of pictures or of bands, and remembers its samples of the sources."""

    def __init__(self, sources: Sequence[Image]) -> None:
        self._sources = Sources(sources)
        self._checks = checks.BAND_CHECKS if sources[0].in_own_units else checks.PICTURE_CHECKS

    def inspect(self, result: Image) -> Findings:
        comparison = Comparison(result, self._sources)
        doubts = _run(self._checks, comparison)
        return Findings(doubts, fingerprint(result), comparison.move is None, checks.unrelated(comparison))

    def inspect_reference(self, reference: Image) -> list[Diagnostic]:
        return _run(checks.REFERENCE_CHECKS, Comparison(reference, self._sources))


def _run(chosen: Sequence[checks.Check], comparison: Comparison) -> list[Diagnostic]:
    return [found for check in chosen if (found := check(comparison))]
