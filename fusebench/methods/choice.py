"""A method with its parameters fixed, and perhaps a degradation of its result."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fusebench.core.errors import InputError, listed, quoted
from fusebench.core.parameters import Value, join_call, parse_settings, show, split_call
from fusebench.methods.registry import DEGRADATIONS, METHODS, Method, Operation
from fusebench.methods.trained import SETTINGS
from fusebench.networks.network import Network
from fusebench.networks.settings import NetworkSettings


@dataclass(frozen=True)
class MethodChoice:
    """`settings` holds what the user set, which the label shows: the degradation and its parameters too."""

    method: Method
    settings: dict[str, Value]
    degradation: Operation | None = None
    network: Network | None = None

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
            arguments = self.arguments(operation)
            if self.network and operation is self.method:
                arguments["model"] = self.network.digest  # The weights matter, and their path does not.
            values = (f"{key}={show(value)}" for key, value in sorted(arguments.items()))
            parts += [operation.name, *values, f"v{operation.revision}"]
        return "|".join(parts)

    @property
    def is_random(self) -> bool:
        return self.method.is_random or self.degradation is not None

    @property
    def is_built_in(self) -> bool:
        return self.method.function.__module__.startswith("fusebench.methods.")

    @property
    def network_settings(self) -> NetworkSettings:
        arguments: dict[str, Any] = self.arguments(self.method)
        return NetworkSettings(**{key: arguments[key] for key in SETTINGS})

    def embedded(self) -> "MethodChoice":
        """Return the choice with all that it needs inside, for a worker that cannot see the files."""
        return replace(self, network=self.network and self.network.embedded())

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
            if self.method.is_network:
                if not self.network:
                    raise InputError("name the network's file, as in onnx:model=net.onnx")
                self.network_settings.check(source_count)
                self.network.check(self.network_settings.depths(source_count))
            if self.method.check:
                self.method.check(source_count, self.arguments(self.method))
        except InputError as error:
            raise InputError(f"{self.label}: {error}") from None


def choose(
    name: str | Method, settings: Mapping[str, object] | None = None, base: Path = Path()
) -> MethodChoice:
    """Check a method's name and settings, and open its network, whose path is relative to `base`.

    A degradation is flat: {"degrade": "speckle", "variance": 0.02}.
    """
    if isinstance(name, str) and name.lower().endswith(".onnx"):
        raise InputError(f"to run this file, give the method as {quoted('onnx:model=' + name)}")
    choice = _parsed(name if isinstance(name, Method) else METHODS[name], dict(settings or {}))
    if not choice.method.is_network:
        return choice
    own = {key: value for key, value in choice.arguments(choice.method).items() if key not in SETTINGS}
    return replace(choice, network=choice.method.function(base, **own))


def split_method(method: object) -> tuple[str | Method, dict[str, str]]:
    """Split a method that was given in Python into its name or record, and the settings after its name."""
    if isinstance(method, Method):
        return method, {}
    if not isinstance(method, str):
        hint = "; a model must first go through fusebench.network" if callable(method) else ""
        raise InputError(f"give the method by its name, as in 'dwt', not {quoted(method)}{hint}")
    return split_call(method)


def _parsed(method: Method, given: dict[str, object]) -> MethodChoice:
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
