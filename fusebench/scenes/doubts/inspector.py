"""The inspector runs the checks on a scene's sources, and on each of its fused images."""

from collections.abc import Sequence
from typing import NamedTuple

from fusebench.core.diagnostics import Diagnostic
from fusebench.images.image import Image
from fusebench.scenes.doubts import checks, source_checks
from fusebench.scenes.doubts.clips import sketch
from fusebench.scenes.doubts.comparison import Comparison, Sources
from fusebench.scenes.doubts.copies import fingerprint


class Findings(NamedTuple):
    """The findings are what one image shows beside its sources, and what compares it with the whole run."""

    doubts: list[Diagnostic]
    fingerprint: str  # It is equal for equal images.
    is_unmatched: bool  # No turn or shift lays its edges on a source's, so it may be of another scene.
    unrelated: Diagnostic | None  # This doubt is raised if no other scene fits it better.
    sources: str = ""  # It is equal for scenes with equal sources.
    sketches: bytes = b""  # These show a clip's frame and its sources.


class Inspector:
    """An inspector serves one scene, of pictures or of bands, and remembers its samples of the sources."""

    def __init__(self, sources: Sequence[Image]) -> None:
        self._sources = Sources(sources)
        self._checks = checks.BAND_CHECKS if sources[0].in_own_units else checks.PICTURE_CHECKS

    def inspect(self, result: Image, *, is_frame: bool = False, is_ours: bool = False) -> Findings:
        """A result of our own making raises no doubt, but its sources may be another scene's."""
        sources = self._sources
        if is_ours:
            return Findings([], "", False, None, sources.fingerprint)
        comparison = Comparison(result, sources)
        return Findings(
            _run(self._checks, comparison),
            fingerprint(result),
            comparison.move is None,
            checks.unrelated(comparison),
            sources.fingerprint,
            sketch(comparison.picture.data) + sources.sketches if is_frame else b"",
        )

    def inspect_reference(self, reference: Image) -> list[Diagnostic]:
        return _run(checks.REFERENCE_CHECKS, Comparison(reference, self._sources))

    def inspect_sources(self, *, is_stack: bool = False) -> list[tuple[Diagnostic, ...]]:
        """Return the doubts on each source. Those on a whole stack go with its first frame."""
        images = self._sources.images
        found: list[tuple[Diagnostic, ...]] = [()] * len(images)
        for index in range(min(len(images), 4)):  # A deep stack is not read again for this.
            found[index] = _present(source_checks.source_in_colour_map(images[index]))
        if is_stack or len(images) > 2:
            found[0] += _present(source_checks.out_of_register(images))
        return found

    def inspect_order(self, infrared: object) -> tuple[Diagnostic, ...]:
        """`infrared` is the number of the source that a method takes for the infrared one, if it asks."""
        images = self._sources.images
        if len(images) != 2 or type(infrared) is not int or infrared not in (1, 2):
            return ()
        return _present(source_checks.wrong_order(images, infrared))


def _run(chosen: Sequence[checks.Check], comparison: Comparison) -> list[Diagnostic]:
    return [found for check in chosen if (found := check(comparison))]


def _present(found: Diagnostic | None) -> tuple[Diagnostic, ...]:
    return (found,) if found else ()
