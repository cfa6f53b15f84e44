"""The user's own trained network as a method, from an ONNX file or from Python."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from fusebench.core.errors import InputError, quoted
from fusebench.core.parameters import Param, parameters_of, parse_settings
from fusebench.methods.registry import METHODS, Method, method
from fusebench.networks.network import Network
from fusebench.networks.settings import NetworkSettings

SETTINGS = parameters_of(NetworkSettings)


@method("onnx", symmetric=False, idempotent=False, is_network=True, shared=SETTINGS)
def onnx(
    base: Path,
    *,
    model: Annotated[str | None, Param("the path of the .onnx file")] = None,
    device: Annotated[str, Param("an execution provider of onnxruntime, such as cpu or cuda")] = "cpu",
    threads: Annotated[int, Param("the threads of one call on the CPU", min=1, max=1024)] = 1,
) -> Network | None:
    """Your own trained network, from an ONNX file.

    The sources are ordered, reduced to luma or kept as RGB, scaled and padded. The network takes them as
    separate inputs or as the channels of one. Its output is cropped, unscaled, clipped or stretched, given
    colour, and rounded. `fusebench identify --network` finds these settings from a saved result. The method
    needs the extra `networks`.
    """
    from fusebench.networks.onnx_files import open_onnx
    from fusebench.networks.onnx_network import OnnxNetwork

    if model is None:
        return None
    path = base / Path(model).expanduser()
    if "\\" in model and not path.is_file():  # An experiment file may have been written on Windows.
        path = base / model.replace("\\", "/")
    return OnnxNetwork(open_onnx(path), device, threads)


def network(
    module: Callable[..., Any], name: str | None = None, *, stacked: bool | None = None, **settings: object
) -> Method:
    """Make a fusion method of a PyTorch module or any other callable, with no export.

    Parameters
    ----------
    module : callable
        It takes float32 tensors of 1×C×H×W, and returns one, or a tuple or dict of them. A PyTorch module,
        or a method of one, runs in evaluation mode on its own device. Any other callable gets NumPy arrays.
    name : str, optional
        The method is also registered under this name, for experiment files and `--method`.
    stacked : bool, optional
        Whether the sources are the channels of one input. By default they are if the callable needs just one
        argument.
    **settings
        `order`, `channels`, `scale`, `pad`, `output_name`, `output`, `colour_from` and `rounding`, as for the
        method `onnx`.

    Returns
    -------
    method
        A method for `fusebench.fuse`. It always uses the module's present weights.

    Examples
    --------
    >>> ours = fusebench.network(lambda a, b: (a + b) / 2, scale="signed", pad=8)
    >>> fusebench.fuse(["sample:brain_t1", "sample:brain_pd"], ours).dtype
    dtype('uint8')
    """
    from fusebench.networks.python_network import PythonNetwork, takes_one_input

    if not callable(module) or isinstance(module, type):
        raise InputError(
            "network takes a model that you have made and loaded, not a class, a path or a dict of weights; "
            "for an .onnx file, use the method 'onnx'"
        )
    given = PythonNetwork(module, takes_one_input(module) if stacked is None else stacked)
    values = parse_settings("network", SETTINGS, settings)
    parameters = {key: replace(each, default=values.get(key, each.default)) for key, each in SETTINGS.items()}

    def opened(base: Path) -> Network:
        """A network that was given in Python."""
        return replace(given, digest=given.current_digest())

    record = replace(_ONNX, name=name or "network", function=opened, parameters=parameters)
    if name is not None:
        if not re.fullmatch(r"[A-Za-z]\w*", name) or name.casefold() in ("files", "command"):
            raise InputError(
                f"{quoted(name)} cannot name a method; use another word of letters, digits and _"
            )
        if name in METHODS and METHODS[name].is_network and METHODS[name] is not _ONNX:
            METHODS.remove(name)
        METHODS.add(record)
    return record


_ONNX = METHODS["onnx"]
