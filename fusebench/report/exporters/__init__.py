"""A file for each format of a table. `report.formats` chooses among them."""
