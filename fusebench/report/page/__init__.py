"""report.html: one page with the tables, the plots and the pictures of a run."""
