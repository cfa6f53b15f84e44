"""Fuse images, score the results and compare methods."""
