"""Running a trained network as a fusion method: its settings, the steps around it, and its cost."""
