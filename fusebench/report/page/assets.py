"""A template, its styles and its scripts become one file that asks nothing of the network."""

import base64
import hashlib
from collections.abc import Iterable
from importlib import resources

import jinja2

from fusebench.core.text import printable
from fusebench.core.version import VERSION


def render_page(template: str, *, styles: Iterable[str], scripts: Iterable[str], **values: object) -> str:
    """Fill a template, which escapes all that it is given. Files are named from `fusebench/report`.

    Beside `values` it gets `style`, `script`, `script_hash` for its security policy, and `version`.
    """
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        # Markup is a subclass of str, and stays as it is.
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    style, script = ("\n".join(map(_asset, names)) for names in (styles, scripts))
    script_hash = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return environment.from_string(_asset(template)).render(
        style=style, script=script, script_hash=script_hash, version=VERSION, **values
    )


def embedded(data: bytes, suffix: str = ".png") -> str:
    """Return the address of a picture that the page itself holds."""
    return f"data:image/{'svg+xml' if suffix == '.svg' else 'png'};base64,{base64.b64encode(data).decode()}"


def _asset(name: str) -> str:
    return resources.files("fusebench.report").joinpath(name).read_text(encoding="utf-8")
