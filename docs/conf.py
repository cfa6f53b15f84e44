"""Sphinx builds the site from the manual's Markdown files. `make site` runs it, from the project's folder."""

import re
from pathlib import Path

import click
from docutils import nodes
from latex2mathml.converter import convert

import fusebench
from fusebench.cli import main

project, release = "fusebench", fusebench.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "docs/index"
include_patterns = ["*.md", "benchmarks/README.md", "docs/*.md", "docs/**/*.md"]

default_role = "code"
autodoc_typehints = "none"
highlight_language = "none"
smartquotes = False  # It would turn the two hyphens of an option into a dash.
myst_heading_anchors = 4
myst_fence_as_directive = ["math"]

html_theme = "furo"
html_title = f"fusebench {release}"
html_theme_options = {"top_of_page_buttons": []}
html_math_renderer = "mathml"
html_static_path, html_css_files = ["static"], ["site.css"]
html_copy_source = html_show_copyright = False
html_show_search_summary = False  # A page that is opened as a file may not fetch another.

_LINK = re.compile(r"^- \[([^]]+)\]\(([^)#]+)\.md\)", re.MULTILINE)


def add_sidebar(_app, name, source):
    """Each list of pages in index.md becomes a part of the sidebar. Sphinx warns of a page in no list."""
    if name != root_doc:
        return
    for heading, body in re.findall(r"^## (.*)\n((?:(?!## ).*\n)*)", source[0], re.MULTILINE):
        if pages := "\n".join(f"{title} <{page}>" for title, page in _LINK.findall(body)):
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {heading}\n\n{pages}\n```\n"


def add_reference(_app, name, source):
    if name == "docs/reference/python":
        source[0] += "\n```{eval-rst}\n.. automodule:: fusebench\n   :members:\n```\n"
    elif name == "docs/reference/commands":
        program = click.Context(main, info_name="fusebench", terminal_width=88, max_content_width=88)
        source[0] += f"\n```\n{program.get_help()}\n```\n"
        for command in main.list_commands(program):
            context = click.Context(main.get_command(program, command), program, command)
            source[0] += f"\n## {command}\n\n```\n{context.get_help()}\n```\n"


def write_mathml(translator, node):
    """Browsers typeset MathML by themselves, so formulas need no script from the network."""
    translator.body.append(
        convert(node.astext(), display="block" if isinstance(node, nodes.math_block) else "inline")
    )
    raise nodes.SkipNode


def add_front_page(app, error):
    if not error:
        page = f'<!doctype html><meta http-equiv="refresh" content="0; url={root_doc}.html">'
        Path(app.outdir, "index.html").write_text(page, encoding="utf-8")


def setup(app):
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("source-read", add_sidebar)
    app.connect("source-read", add_reference)
    app.connect("build-finished", add_front_page)
