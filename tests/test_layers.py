"""Imports follow the layout of docs/architecture.md."""

import ast
from pathlib import Path

import pytest

import fusebench

LEVELS = [
    ["core", "ops"],
    ["images"],
    ["metrics", "methods"],
    ["experiment"],
    ["analysis"],
    ["report"],
    ["api"],
    ["cli"],
]
LEVEL = {layer: level for level, layers in enumerate(LEVELS) for layer in layers}
PACKAGE = Path(fusebench.__file__).parent


def imported_layers(file):
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{file} has a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (name.partition(".")[2].split(".")[0] for name in names if name.startswith("fusebench"))


@pytest.mark.parametrize("layer", sorted(path.parent.name for path in PACKAGE.glob("*/__init__.py")))
def test_a_layer_imports_only_itself_and_lower_ones(layer):
    allowed = {layer, *(other for other in LEVEL if LEVEL[other] < LEVEL[layer])}
    wrong = {
        (file.name, other)
        for file in (PACKAGE / layer).rglob("*.py")
        for other in imported_layers(file)
        if other not in allowed
    }
    assert not wrong
