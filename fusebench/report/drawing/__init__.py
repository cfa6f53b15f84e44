"""This package holds what plots and figures share: fonts, Matplotlib's settings, and saving."""
