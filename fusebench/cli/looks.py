"""The options that change how tables, plots and figures look, and never a number."""

import click

headings_option = click.option(
    "--headings",
    type=click.Choice(["names", "papers"], case_sensitive=False),
    default="names",
    help="Head metrics by their names (qabf), or as papers do (Q^AB/F). CSV and JSON keep the names.",
)
