"""The `patchdesk` command, and its exit statuses."""

import io
import sys
from typing import Any

import click

from patchdesk.cli import conversions, library, patches, scenes, screen, surveying, traffic, transfers, values
from patchdesk.cli.terminal import warn
from patchdesk.errors import InputError, PatchdeskError

FAILED, WRONG_USAGE = 1, 2


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="replace")
        try:
            return super().invoke(ctx)
        except PatchdeskError as error:
            warn(str(error))
            ctx.exit(WRONG_USAGE if isinstance(error, InputError) else FAILED)


@click.group(
    cls=Commands, invoke_without_command=True, context_settings={"help_option_names": ["-h", "--help"]}
)
@click.option("--demo", is_flag=True, help="Use simulated instruments and throwaway storage.")
@click.version_option(package_name="patchdesk")
@click.pass_context
def main(context: click.Context, demo: bool) -> None:
    """A patch editor, librarian and MIDI monitor. Without a command, it opens the desk."""
    if context.invoked_subcommand is None:
        screen.open_screen(is_demo=demo)
    elif demo and context.invoked_subcommand != "edit":
        raise InputError("--demo opens the desk. To try a command on a simulator, add --port sim.")


for command in (
    screen.edit,
    surveying.ports,
    surveying.detect,
    surveying.devices,
    surveying.params,
    values.get,
    values.set_,
    patches.show,
    patches.pull,
    patches.push,
    transfers.store,
    transfers.unstore,
    transfers.backup,
    transfers.restore,
    transfers.arrange,
    conversions.diff,
    conversions.convert,
    conversions.export,
    library.library,
    scenes.scene,
    traffic.monitor,
    traffic.send,
    traffic.loopback,
    traffic.simulate,
    surveying.check,
    surveying.doctor,
):
    main.add_command(command)
