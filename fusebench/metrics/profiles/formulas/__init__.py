"""Toolboxes compute these other quantities under a metric's name. Importing a module registers its own."""

from fusebench.metrics.profiles.formulas import huili, ivif_zoo, ivif_zoo_windows, liu, mefb, petrovic  # noqa: F401
from fusebench.metrics.profiles.formulas.registry import FORMULAS

__all__ = ["FORMULAS"]
