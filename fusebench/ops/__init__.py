"""This package holds filters, moments, pyramids and solvers, which take arrays and return arrays."""
