"""This package presents a run as tables, plots, figures and an HTML page."""
