"""The page on which viewers rate a run's results."""
