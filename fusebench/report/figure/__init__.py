"""A paper's figure: sources and results side by side, each with boxed details enlarged."""
