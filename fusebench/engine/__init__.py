"""The steps of a run: check, plan, execute, record."""
