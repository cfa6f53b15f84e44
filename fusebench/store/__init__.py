"""A run's folder: its database, lock, keys, pictures and run.json."""
