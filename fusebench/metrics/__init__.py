"""This package holds the metrics. Importing a family's module registers its metrics."""

from importlib import import_module

from fusebench.metrics.registry import FAMILIES

for _family in FAMILIES:
    import_module(f"{__name__}.{_family}")
