"""This package turns an experiment file, or a command's options, into the `Experiment` that is run."""
