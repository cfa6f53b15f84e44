"""Filters, moments, pyramids and solvers: arrays in, arrays out."""
