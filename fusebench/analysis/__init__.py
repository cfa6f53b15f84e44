"""Ranks, significance, agreement with viewers, audits: rows in, rows out."""
