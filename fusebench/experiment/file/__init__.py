"""This package checks an experiment file, expands its sweeps, and reads it into an `Experiment`."""
