"""From an experiment to score rows: spec, scenes, plan, workers, store."""
