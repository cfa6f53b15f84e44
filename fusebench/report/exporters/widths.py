"""Text is measured in a terminal's cells: two for a Chinese character, none for a combining accent."""

_NARROW = frozenset("↑↓→†–×²χ")  # Our own signs are measured without importing rich.


def text_width(text: str) -> int:
    if text.isascii() or all(letter.isascii() or letter in _NARROW for letter in text):
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def wrap(text: str, width: int, *, fold: bool = False) -> list[str]:
    """Break at spaces. With `fold`, also inside a word that is too long."""
    if text_width(text) <= width:
        return [text]
    lines: list[str] = []
    for word in text.split(" "):
        if lines and text_width(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        elif fold and text_width(word) > width:
            from rich.cells import chop_cells

            lines += chop_cells(word, width)
        else:
            lines.append(word)
    return lines
