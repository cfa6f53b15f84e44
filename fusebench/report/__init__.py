"""Tables, exporters, plots and the HTML page."""
