"""A method with its parameters fixed, and perhaps a degradation of its result."""

from collections.abc import Mapping
from dataclasses import dataclass

from fusebench.core.errors import InputError, listed
from fusebench.core.parameters import Value, join_call, parse_settings, show
from fusebench.methods.registry import DEGRADATIONS, METHODS, Method, Operation


@dataclass(frozen=True)
class MethodChoice:
    """`settings` holds what the user set, which the label shows: the degradation and its parameters too."""

    method: Method
    settings: dict[str, Value]
    degradation: Operation | None = None

    @property
    def label(self) -> str:
        return join_call(self.method.name, self.settings)

    @property
    def parameters(self) -> dict[str, Value]:
        """These are the user's settings, with defaults for the rest."""
        if not self.degradation:
            return self.arguments(self.method)
        degrading = {"degrade": self.degradation.name, **self.arguments(self.degradation)}
        return self.arguments(self.method) | degrading

    @property
    def signature(self) -> str:
        """The signature names all that decides the fused image, apart from the sources and the seed."""
        parts = []
        for operation in filter(None, (self.method, self.degradation)):
            values = (f"{key}={show(value)}" for key, value in sorted(self.arguments(operation).items()))
            parts += [operation.name, *values, f"v{operation.revision}"]
        return "|".join(parts)

    @property
    def is_random(self) -> bool:
        return self.method.is_random or self.degradation is not None

    @property
    def is_built_in(self) -> bool:
        return self.method.function.__module__.startswith("fusebench.methods.")

    def embedded(self) -> "MethodChoice":
        """Return the choice with all that it needs inside, for a worker that cannot see the files."""
        return self

    def arguments(self, operation: Operation) -> dict[str, Value]:
        """Return the keyword arguments of the method's or the degradation's function."""
        return {
            key: self.settings.get(key, parameter.default) for key, parameter in operation.parameters.items()
        }

    def check(self, source_count: int, *, has_sensor: bool = False) -> None:
        """Refuse sources that the method, with these parameters, cannot fuse."""
        try:
            if self.method.pansharpens and not has_sensor:
                raise InputError("it sharpens a multispectral image with a panchromatic one; give --sensor")
            if has_sensor and not self.method.pansharpens:
                fitting = listed((method.name for method in METHODS if method.pansharpens), most=12)
                raise InputError(f"it fuses pictures of one size, not a sensor's pair; choose from {fitting}")
            if source_count < 2:
                raise InputError(f"fusing takes at least two sources, not {source_count}")
            if self.method.two_sources and source_count != 2:
                raise InputError(f"it fuses exactly two sources, not {source_count}; choose another method")
            if self.method.check:
                self.method.check(source_count, self.arguments(self.method))
        except InputError as error:
            raise InputError(f"{self.label}: {error}") from None


def choose(name: str, settings: Mapping[str, object] | None = None) -> MethodChoice:
    """Check a method's name and settings. A degradation is flat: {"degrade": "speckle", "variance": 0.02}."""
    method, given = METHODS[name], dict(settings or {})
    if "degrade" not in given:
        return MethodChoice(method, parse_settings(method.name, method.parameters, given))
    degradation = DEGRADATIONS[str(given.pop("degrade"))]
    if shared := method.parameters.keys() & degradation.parameters.keys():
        raise InputError(
            f"{method.name} and {degradation.name} both have a parameter '{min(shared)}'; rename the method's"
        )
    parsed = parse_settings(method.name, method.parameters | degradation.parameters, given)
    own = {key: parsed.pop(key) for key in given if key in method.parameters}
    return MethodChoice(method, {**own, "degrade": degradation.name, **parsed}, degradation)
