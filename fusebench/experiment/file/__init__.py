"""The experiment file: its schema, its sweeps, the bundled ones, and reading it into an Experiment."""
