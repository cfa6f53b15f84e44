"""The command line: a thin file per command. Each imports what it needs as it runs, so --help is quick."""

from importlib import import_module
from typing import Any

import click

from fusebench.cli import console
from fusebench.cli.console import Exit
from fusebench.core.errors import InputError
from fusebench.core.version import VERSION

COMMANDS = (
    "run",
    "score",
    "fuse",
    "compare",
    "identify",
    "report",
    "figure",
    "rate",
    "agree",
    "audit",
    "list",
    "init",
    "compile",
)


class _Commands(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:
        """On Windows, click would take a[1].png for a wildcard, and open a1.png."""
        return super().main(*arguments, **{"windows_expand_args": False, **options})

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"{__name__}.commands.{cmd_name}").command if cmd_name in COMMANDS else None

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if args[0] not in COMMANDS and not args[0].startswith("-") and not ctx.resilient_parsing:
            from fusebench.core.errors import unknown

            ctx.fail(unknown("command", args[0], COMMANDS))
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> None:
        """Give every way of stopping its exit code."""
        try:
            with console.logging_notes():
                super().invoke(ctx)
        except InputError as error:
            console.say(f"error: {error}")
            ctx.exit(Exit.BAD_INPUT)
        except MemoryError:
            console.say("error: out of memory; use smaller images, fewer metrics or fewer --jobs")
            ctx.exit(Exit.BAD_INPUT)
        except KeyboardInterrupt as interrupt:
            console.say("\n".join(["\ninterrupted", *getattr(interrupt, "__notes__", ())]))
            ctx.exit(Exit.INTERRUPTED)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except Exception:  # Python's own exit code would be 1, which CI reads as a failed gate.
            import traceback

            console.say(f"{traceback.format_exc()}error: this is a bug in fusebench; please report it")
            ctx.exit(Exit.BUG)


@click.group("fusebench", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, "--version", prog_name="fusebench", message="%(prog)s %(version)s")
def main() -> None:
    """Fuse images, score the results and compare methods.

    \b
    Examples:
      fusebench run demo
      fusebench score A.png B.png F.png
      fusebench compare --source ir/ --source vi/ results/Ours results/Rival

    \b
    Exit codes: 0 success, 1 a gate failed or nothing matched, 2 bad usage or
    input, 3 some results failed (the rest are kept), 130 interrupted.
    """
