"""These readers handle the rarer picture formats."""
