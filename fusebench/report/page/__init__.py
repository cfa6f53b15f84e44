"""report.html is one page with the tables, the plots and the pictures of a run."""
