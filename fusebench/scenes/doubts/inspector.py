"""The doubts that a result's own sources can raise. Each costly check waits for a cheap one to fire."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

from fusebench.core.doubts import doubt
from fusebench.core.errors import counted
from fusebench.images.image import Image
from fusebench.scenes.doubts import colours, strangers
from fusebench.scenes.doubts.anchors import Anchors
from fusebench.scenes.doubts.copies import is_copy
from fusebench.scenes.doubts.placement import IN_PLACE, SMALLEST_SIDE, UPRIGHT, Move, find_move
from fusebench.scenes.doubts.sampling import Floats, pixels_at, scattered


class Inspector:
    """Made once for a scene, whose images have one size. It remembers what it has sampled of the sources."""

    def __init__(self, sources: Sequence[Image]) -> None:
        self._sources = sources
        self._levels = [source.levels for source in sources]
        self._are_pictures = not any(source.in_own_units for source in sources)
        self._anchors = Anchors(self._levels)
        self._chromas: dict[int, Floats] = {}
        self._moves: WeakKeyDictionary[Image, Move | None] = WeakKeyDictionary()

    def doubts(self, result: Image) -> list[str]:
        if not self._can_judge(result):
            return []
        if copied := self._copy_doubt(result):
            return [copied]
        return [note for note in (self.move_doubt(result), self._colour_doubt(result)) if note]

    def is_stranger(self, result: Image) -> bool:
        """A suspicion, for `better_scene` to settle: no turn or shift lays its edges on a source's."""
        return self._can_judge(result) and self._move_of(result) is None

    def lone_doubt(self, result: Image) -> str | None:
        """Where no other scene can be compared: the doubt that it shares nothing with its sources."""
        return strangers.unrelated(result, self._sources) if self.is_stranger(result) else None

    def _can_judge(self, result: Image) -> bool:
        return self._are_pictures and not result.in_own_units

    def _copy_doubt(self, result: Image) -> str | None:
        copied = [is_copy(result, source) for source in self._sources]
        if not any(copied):
            return None
        others = (source.levels for source, same in zip(self._sources, copied, strict=True) if not same)
        if all(levels.min() == levels.max() for levels in others):
            return None  # there was nothing to add
        index = copied.index(True)
        greyed = " in grey" if self._sources[index].is_colour and not result.is_colour else ""
        return doubt(
            "a source",
            f"it is source {index + 1}{greyed}, with nothing of any other; "
            "check the order of the files, and which image the method saves",
        )

    def _move_of(self, result: Image) -> Move | None:
        if result not in self._moves:
            is_settled = min(result.size) < SMALLEST_SIDE or self._anchors.hold(result.levels)
            self._moves[result] = IN_PLACE if is_settled else find_move(result.levels, self._levels)
        return self._moves[result]

    def move_doubt(self, result: Image) -> str | None:
        move = self._move_of(result)
        if move is None or move == IN_PLACE:
            return None
        if move.turn == UPRIGHT:
            return doubt(
                "shifted",
                f"against the sources it is shifted {_distance(move)}; "
                "was it padded or cropped on one side? Cut it so that it lines up with them",
            )
        remedy = "were its axes reversed or exchanged on saving? Save it the same way up as they are"
        if any(image.metadata.turned > 1 for image in (*self._sources, result)):
            remedy = "the program that made it may have ignored an EXIF rotation; give --orientation stored"
        return doubt("flipped or turned", f"against the sources it is {move.turn}; {remedy}")

    def _colour_doubt(self, result: Image) -> str | None:
        if not result.is_colour:
            return None
        pixels = _sampled(result)
        chroma = colours.chroma(pixels)
        coloured = [index for index, source in enumerate(self._sources) if source.is_colour]
        if any(colours.follows(chroma, self._chroma_of(index)) for index in coloured):
            return None
        if colours.is_swapped(chroma, [self._chroma_of(index) for index in coloured]):
            return doubt(
                "red and blue",
                "its red and blue are swapped against the sources, as when OpenCV's BGR is saved as RGB; "
                "give --bands fused=3,2,1",
            )
        name = colours.colour_map_of(pixels)
        if name is None or any(
            colours.colour_map_of(_sampled(self._sources[index])) == name for index in coloured
        ):
            return None
        return doubt(
            "colour map",
            f"its colours are those of the colour map {name}, as when plt.imsave is given a grey image; "
            "save the grey levels themselves, with Pillow or imageio",
        )

    def _chroma_of(self, index: int) -> Floats:
        if index not in self._chromas:
            self._chromas[index] = colours.chroma(_sampled(self._sources[index]))
        return self._chromas[index]


def _sampled(image: Image) -> Floats:
    return pixels_at(image.levels, scattered(image.size, min(1024, image.size[0] * image.size[1])))


def _distance(move: Move) -> str:
    parts = ((move.right, "right", "left"), (move.down, "down", "up"))
    return " and ".join(
        f"{counted(abs(by), 'pixel')} {on if by > 0 else back}" for by, on, back in parts if by
    )
