"""What writes the generated parts of the manual. `make docs` runs it."""
