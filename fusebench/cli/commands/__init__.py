"""Each command has a thin file here."""
