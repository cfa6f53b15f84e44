"""How a scene's images lie on one another: by their sizes, their content, their positions or their times."""
