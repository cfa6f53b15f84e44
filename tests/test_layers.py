"""Imports follow the layout of docs/architecture.md, also those inside functions."""

import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import fusebench

LEVELS = [
    ["core"],
    ["kernels"],
    ["ops"],
    ["images"],
    ["networks", "tasks"],
    ["metrics", "methods"],
    ["scores"],
    ["scenes"],
    ["experiment"],
    ["store"],
    ["engine"],
    ["analysis"],
    ["report"],
    ["api"],
    ["cli"],
]
LEVEL = {layer: level for level, layers in enumerate(LEVELS) for layer in layers}
PACKAGE = Path(fusebench.__file__).parent


def import_graph(package):
    """Each module of a package, and those of its modules that it imports."""
    files = {
        ".".join(file.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__"): file
        for file in package.rglob("*.py")
    }
    return {module: set(imported(file, files)) & files.keys() - {module} for module, file in files.items()}


def imported(file, modules):
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{file} has a relative import"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in modules else node.module for name in names)


def layer_of(module):
    return module.partition(".")[2].partition(".")[0]


GRAPH = import_graph(PACKAGE)


@pytest.mark.parametrize("layer", sorted(path.parent.name for path in PACKAGE.glob("*/__init__.py")))
def test_a_layer_imports_only_itself_and_lower_ones(layer):
    allowed = {layer, *(other for other in LEVEL if LEVEL[other] < LEVEL[layer])}
    edges = {(module, other) for module in GRAPH if layer_of(module) == layer for other in GRAPH[module]}
    assert not {(module, other) for module, other in edges if layer_of(other) not in allowed}


def test_no_files_import_each_other_in_a_circle():
    TopologicalSorter(GRAPH).prepare()


def test_a_circle_through_a_function_is_seen(tmp_path):
    (tmp_path / "p").mkdir()
    (tmp_path / "p/a.py").write_text("from p.b import f")
    (tmp_path / "p/b.py").write_text("def f():\n    from p import a")
    with pytest.raises(CycleError):
        TopologicalSorter(import_graph(tmp_path / "p")).prepare()
