"""This package makes the page on which viewers rate a run's results."""
