"""Fusion methods and degradations. Importing a family's module enters it in the registry."""

from fusebench.methods import averages, degradations, gradients, pyramids, wavelets

__all__ = ["averages", "degradations", "gradients", "pyramids", "wavelets"]
