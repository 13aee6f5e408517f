"""The entry point of `patchdesk`: its table of commands and its exit statuses."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import click

from patchdesk.cli.output import discard_stdout, prepare_streams, warn
from patchdesk.errors import InputError, PatchdeskError
from patchdesk.words import did_you_mean, plain

FAILED, WRONG_USAGE = 1, 2
# Each command's module is imported only when that command is wanted.
COMMANDS = {
    "edit": "screen",
    "ports": "ports",
    "detect": "ports",
    "devices": "devices",
    "add-device": "add_device",
    "params": "devices",
    "get": "values",
    "set": "values",
    "show": "patches",
    "pull": "patches",
    "push": "patches",
    "store": "transfers",
    "unstore": "transfers",
    "backup": "transfers",
    "restore": "transfers",
    "arrange": "transfers",
    "diff": "diff",
    "convert": "convert",
    "export": "convert",
    "library": "library",
    "scene": "scenes",
    "monitor": "monitor",
    "send": "send",
    "loopback": "send",
    "simulate": "simulate",
    "selftest": "selftest",
    "check": "diagnostics",
    "doctor": "diagnostics",
}


@contextmanager
def _plain_errors() -> Iterator[None]:
    """Replaces the control characters in click's errors, which quote what was typed."""
    try:
        yield
    except click.ClickException as error:
        if not isinstance(error, click.exceptions.NoArgsIsHelpError):
            vars(error)["message"] = plain(error.message)
        raise


class Commands(click.Group):
    """The top-level group. It imports each command on demand, and turns errors into exit statuses."""

    def make_context(
        self, info_name: str | None, args: list[str], parent: click.Context | None = None, **extra: Any
    ) -> click.Context:
        with _plain_errors():
            return super().make_context(info_name and plain(info_name), args, parent, **extra)

    def invoke(self, ctx: click.Context) -> Any:
        with _plain_errors():
            return super().invoke(ctx)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        members = vars(import_module(f"patchdesk.cli.{COMMANDS[cmd_name]}")).values()
        return next(one for one in members if isinstance(one, click.Command) and one.name == cmd_name)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in COMMANDS and not ctx.resilient_parsing:
            ctx.fail(f"There is no command '{plain(args[0])}'.{did_you_mean(args[0], COMMANDS)}")
        return super().resolve_command(ctx, args)

    def main(self, *args: Any, **options: Any) -> Any:
        # Looking for cycles every 700 objects, as Python does, takes a sixth of the start.
        gc.set_threshold(100_000)
        prepare_streams()
        try:
            return super().main(*args, **options)
        except PatchdeskError as error:
            warn(str(error))
            sys.exit(WRONG_USAGE if isinstance(error, InputError) else FAILED)
        except OSError as error:
            warn(f"{error.filename or 'Cannot write the results'}: {error.strerror or error}.")
            discard_stdout()
            sys.exit(FAILED)


@click.group(
    cls=Commands, invoke_without_command=True, context_settings={"help_option_names": ["-h", "--help"]}
)
@click.option("--demo", is_flag=True, help="Use simulated instruments and throwaway storage.")
@click.version_option(package_name="patchdesk")
@click.pass_context
def main(context: click.Context, demo: bool) -> None:
    """A patch editor, librarian and MIDI monitor. Without a command, it opens the desk."""
    if context.invoked_subcommand is None:
        from patchdesk.cli.screen import open_screen

        open_screen(is_demo=demo)
    elif demo and context.invoked_subcommand != "edit":
        raise InputError("--demo opens the desk. To try a command on a simulator, add --port sim.")
