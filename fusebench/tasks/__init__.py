"""Detection and segmentation: labels and predictions, their files, and how they are matched."""
