"""What makes the mathematics fast: remembered features, tiles, and compiled loops with their plain twins."""
