"""The command line has a thin file per command. Each imports what it needs as it runs, so --help is quick."""

from importlib import import_module
from typing import Any

import click

from fusebench.cli import console
from fusebench.cli.command import Command
from fusebench.cli.console import Exit
from fusebench.core.errors import InputError
from fusebench.core.version import VERSION

COMMANDS = (
    "run",
    "score",
    "fuse",
    "register",
    "compare",
    "task",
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
        if cmd_name not in COMMANDS:
            return None
        own = import_module(f"{__name__}.commands.{cmd_name}").command
        return Command(
            own.name, callback=own.callback, params=own.params, help=own.help, short_help=own.short_help
        )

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


@click.group(
    "fusebench",
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(VERSION, "--version", prog_name="fusebench", message="%(prog)s %(version)s")
def main() -> None:
    """Fuse images, score the results and compare methods.

    \b
    Examples:
      fusebench score A.png B.png F.png
      fusebench compare --source ir --source vi results/Ours results/Rival
      fusebench run demo

    \b
    Exit codes:
      0    success
      1    --require, --baseline or --strict failed, or identify found no match
      2    bad usage or input
      3    some results failed, and the rest are kept
      130  interrupted

    \b
    To complete commands with the Tab key, add this line to ~/.bashrc:
      eval "$(_FUSEBENCH_COMPLETE=bash_source fusebench)"
    For zsh or fish, write zsh_source or fish_source.
    """
