"""Every command has its help in sections, and sets the process up before it runs."""

import click

from fusebench.cli import console

_FEW_OPTIONS = 12  # A command with no more options than this needs no sections.
# An option that is named nowhere here comes first, under "Main options".
_SECTIONS = {
    "Tables": "table digits rename methods cite marks set-layout mean-rank headings size",
    "Statistics": "stats against",
    "How metrics are computed": "profile channels block-size plugin",
    "Which images": "datasets scenes stack reference",
    "Detection and segmentation": "labels predictions predictor classes predicted-classes merge convention "
    "min-confidence image-size",
    "Reading images": "data-range align region bands nodata orientation sensor protocol max-pixels "
    "max-frames",
    "Checks for CI": "require baseline tolerance strict",
    "Running and saving": "dry-run jobs scheduler pictures colour-from",
}
_MAIN = {
    "task": "labels classes predicted-classes convention against",
    "figure": "scenes methods rename headings colour-from",
    "fuse": "stack colour-from",
    "register": "stack",
}


class Command(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        records = {
            max(option.opts, key=len).lstrip("-"): record
            for option in self.get_params(ctx)
            if isinstance(option, click.Option) and (record := option.get_help_record(ctx))
        }
        if len(records) <= _FEW_OPTIONS:
            return super().format_options(ctx, formatter)
        main = _MAIN.get(self.name or "", "").split()
        sections = {
            title: [records.pop(name) for name in names.split() if name in records and name not in main]
            for title, names in _SECTIONS.items()
        }
        for title, rows in {"Main options": list(records.values()), **sections}.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows, col_max=24)
        return None

    def invoke(self, ctx: click.Context) -> object:
        """The library leaves the process's streams and loggers alone, so they are set here."""
        console.silence_libraries()
        with console.prints_to_stderr():
            return super().invoke(ctx)
