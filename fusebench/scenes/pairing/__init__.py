"""Files are paired by their names alone. A folder of frames is paired as one file would be."""
