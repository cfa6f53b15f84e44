"""Many inverse FFTs of one spectrum, in vectors twice as wide as those of SciPy's wheels."""
