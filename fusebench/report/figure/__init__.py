"""A paper's figure shows sources and results side by side, each with boxed details enlarged."""
