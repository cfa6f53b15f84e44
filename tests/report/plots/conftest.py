import pytest

from fusebench.report.drawing.canvas import Canvas


@pytest.fixture
def written(monkeypatch):
    """Each text that gets drawn, with its (x, y) in its own panel."""
    texts, draw = [], Canvas.text

    def text(canvas, x, y, text, **style):
        texts.append((text, x, y))
        draw(canvas, x, y, text, **style)

    monkeypatch.setattr(Canvas, "text", text)
    return texts
