"""Images in and out: reading, scaling, aligning, writing, samples and synthetic scenes."""
