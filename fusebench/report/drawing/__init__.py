"""What plots and figures are drawn with: a canvas, its lettering, and the files that it becomes."""
