"""Fusion methods and degradations. Importing a family's module enters it in the registry."""

from fusebench.methods import (  # noqa: F401
    averages,
    degradations,
    dual_tree,
    exposure,
    focus,
    gradients,
    guided,
    pansharpening,
    pyramids,
    singular,
    targets,
    trained,
    transfer,
    two_scale,
    wavelets,
)
