"""Detection and segmentation in an experiment: from the options and the files to what the engine needs."""
