"""The rarer picture formats. imageio reads those of 8 bits; it would cut the others down to that."""
