"""Parameters of metrics and methods, read from their functions' keyword-only arguments.

    def qgrad(sources, fused, *, block_size: Annotated[int, Param("N, a block's side", min=2)] = 8): ...

Values arrive as text (command line, YAML) or as Python objects; both go through `Parameter.parse`.
"""

import inspect
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from fusebench.core.errors import InputError, quoted, unknown

Value = bool | int | float | str | tuple[float, ...] | None

# A part of a call ends at the next colon, but the path of a model may hold colons, as C:\net.onnx does.
_PART = re.compile(
    r":(\s*model\s*=(?:.*?\.onnx\s*(?=:\s*\w+\s*=|$)|.*?(?=:\s*\w+\s*=|$))|[^:]*)", re.I | re.S
)

_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclass(frozen=True)
class Param:
    """What an annotation cannot say: a parameter's meaning and its limits."""

    help: str = ""
    min: float | None = None
    max: float | None = None
    above: float | None = None
    odd: bool = False
    check: Callable[[Any], object] | None = None  # It raises InputError.


@dataclass(frozen=True)
class Parameter:
    """One parameter. `kinds` holds bool, int, float, str or tuple; `words` the literal choices."""

    name: str
    default: Value
    kinds: tuple[type, ...]
    words: tuple[str, ...] = ()
    about: Param = Param()

    @property
    def is_list(self) -> bool:
        return tuple in self.kinds

    @property
    def accepts(self) -> str:
        """Describe the valid values in words."""
        limits = [("at least", self.about.min), ("above", self.about.above), ("at most", self.about.max)]
        span = " and ".join(f"{word} {show(limit)}" for word, limit in limits if limit is not None)
        nouns = {
            bool: "true or false",
            int: "an odd number" if self.about.odd else "a whole number",
            float: "a number",
            str: "a name",
            tuple: "a list of numbers",
        }
        kinds = [f"{nouns[kind]}, {span}" if span else nouns[kind] for kind in self.kinds]
        return " or ".join([*kinds, *([" | ".join(self.words)] if self.words else [])])

    def parse(self, given: object) -> Value:
        """Convert and check a value."""
        text = _as_text(given)
        if self.default is None and text.casefold() in ("none", "null"):
            return None
        for word in self.words:
            if word.casefold() == text.casefold():
                return word
        for kind in self.kinds:
            try:
                value = self._convert(text, kind)
            except (ValueError, KeyError):
                continue
            if self.about.check:
                self.about.check(value)
            return value
        if self.words and not self.kinds:
            raise InputError(unknown(self.name, text, self.words))
        raise InputError(f"{self.name} must be {self.accepts}, not {quoted(text)}")

    def _convert(self, text: str, kind: type) -> Value:
        if kind is str:
            return text
        if kind is bool:
            return _TRUTH[text.casefold()]
        if kind is tuple:
            return tuple(self._number(item) for item in text.strip("[]()").split(","))
        number = self._number(text)
        if kind is float:
            return number
        if not number.is_integer() or (self.about.odd and number % 2 == 0):
            raise ValueError(text)
        return int(number)

    def _number(self, text: str) -> float:
        number, limits = float(text), self.about
        if (
            not math.isfinite(number)
            or (limits.min is not None and number < limits.min)
            or (limits.above is not None and number <= limits.above)
            or (limits.max is not None and number > limits.max)
        ):
            raise ValueError(text)
        return number + 0.0  # Otherwise -0.0 would get a label of its own.


def parameters_of(function: Callable[..., object]) -> dict[str, Parameter]:
    """Describe a function's keyword-only arguments. One without an annotation has its default's type."""
    arguments = inspect.signature(function, eval_str=True).parameters.values()
    return {arg.name: _describe(arg) for arg in arguments if arg.kind is arg.KEYWORD_ONLY}


def _describe(argument: inspect.Parameter) -> Parameter:
    if argument.default is argument.empty:
        raise InputError(f"the parameter '{argument.name}' needs a default value")
    hint = type(argument.default) if argument.annotation is argument.empty else argument.annotation
    about = Param()
    if get_origin(hint) is Annotated:
        hint, *extras = get_args(hint)
        about = next((extra for extra in extras if isinstance(extra, Param)), about)
    options = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
    words = tuple(word for option in options if get_origin(option) is Literal for word in get_args(option))
    kinds = tuple(
        kind for option in options if (kind := get_origin(option) or option) not in (Literal, NoneType)
    )
    if not (kinds or words) or set(kinds) - {bool, int, float, str, tuple} or {*map(type, words)} - {str}:
        raise InputError(
            f"the parameter '{argument.name}' must be a bool, int, float, str or tuple of floats"
        )
    return Parameter(argument.name, argument.default, kinds, words, about)


def parse_settings(
    owner: str, known: Mapping[str, Parameter], given: Mapping[str, object]
) -> dict[str, Value]:
    """Check the parameters that a user gave to the metric or method `owner`."""
    settings = {}
    for key, value in given.items():
        try:
            if key not in known:
                raise InputError(unknown("parameter", key, known))
            settings[key] = known[key].parse(value)
        except InputError as error:
            raise InputError(f"{owner}: {error}") from None
    return settings


def split_call(text: str) -> tuple[str, dict[str, str]]:
    """Split 'dwt:rule=burt:levels=2' into 'dwt' and {'rule': 'burt', 'levels': '2'}."""
    name, *parts = (part.strip() for part in _PART.findall(f":{text}"))
    settings: dict[str, str] = {}
    for part in parts:
        key, equals, value = (piece.strip() for piece in part.partition("="))
        if not (key and equals and value):
            raise InputError(f"{quoted(text)}: write each parameter as :name=value, not {quoted(part)}")
        if key.lower() in settings:
            raise InputError(f"{quoted(text)} sets {key} twice")
        settings[key.lower()] = value
    return name, settings


def join_call(name: str, settings: Mapping[str, Value]) -> str:
    """Undo `split_call`. Every label has this form."""
    return ":".join([name, *(f"{key}={show(value)}" for key, value in settings.items())])


def show(value: Value) -> str:
    """Write a value as labels and signatures have it. The text parses back to the same value."""
    if isinstance(value, tuple):
        return ",".join(map(show, value))
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return value if isinstance(value, str) else str(value).lower()


def _as_text(given: object) -> str:
    if hasattr(given, "tolist"):  # It is one of NumPy's numbers or arrays.
        given = given.tolist()
    if isinstance(given, list | tuple):
        return ",".join(map(str, given))
    return str(given).strip()


def merged(*parts: Mapping[str, Any]) -> dict[str, Any]:
    """Merge parameters from several places, none of which may set one twice."""
    whole: dict[str, Any] = {}
    for part in parts:
        if twice := whole.keys() & part.keys():
            raise InputError(f"{min(twice)} is set twice")
        whole |= part
    return whole
