"""The old name of `pooling`."""

from fusebench.scores.pooling import Series, by_group, frames_of, mean, middle_frames, series_of

__all__ = ["Series", "by_group", "frames_of", "mean", "middle_frames", "series_of"]
