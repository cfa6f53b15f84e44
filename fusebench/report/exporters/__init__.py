"""Each format of a table has a file here. `report.formats` chooses among them."""
