"""Score rows, their files, viewers' tables and gates."""
