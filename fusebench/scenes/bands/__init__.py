"""Scenes of many bands in their own units, whose sources may be of two sizes."""
