"""Setting a page with LaTeX, where it is installed."""

import shutil
import subprocess

import pytest


def compiled(body, folder, packages="booktabs,graphicx", width="180mm"):
    """Return the PDF of a two-column page. An empty width is the class's own. Nothing may stick out."""
    if not shutil.which("pdflatex"):
        pytest.skip("LaTeX is not installed; on Debian, apt-get install texlive-latex-recommended")
    preamble = rf"\documentclass[twocolumn]{{article}}\usepackage{{{packages}}}"
    preamble += width and rf"\setlength\textwidth{{{width}}}"
    (folder / "page.tex").write_text(f"{preamble}\\begin{{document}}\n{body}\n\\end{{document}}\n", "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "page.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", check=False)
    assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout
    assert "too large" not in done.stdout
    return folder / "page.pdf"
