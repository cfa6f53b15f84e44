"""Which files make which scene."""
