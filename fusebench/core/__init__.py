"""What every layer shares: errors, parameters, registries, score rows, names and text."""
