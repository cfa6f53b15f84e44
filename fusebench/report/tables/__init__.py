"""This package makes tables, as cells and headings that no format has shaped yet."""
