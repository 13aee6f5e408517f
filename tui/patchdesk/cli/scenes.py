"""The command that recalls and keeps scenes."""

import click

from patchdesk.cli.running import json_option, open_desk, run, yes_option
from patchdesk.cli.terminal import conclude, say_json, say_table
from patchdesk.desk import scenes
from patchdesk.errors import InputError


@click.command()
@click.argument("name", required=False)
@click.argument("slots", nargs=-1, metavar="[DEVICE=SLOT]...")
@yes_option
@json_option
def scene(name: str | None, slots: tuple[str, ...], yes: bool, as_json: bool) -> None:
    """Select a scene's patches on all its instruments. With slots, save the scene; with nothing, list them."""
    desk = open_desk(agrees=yes)
    if name is None:
        known = scenes.scenes_of(desk).value
        say_json(known) if as_json else say_table(
            [own, scenes.describe(chosen)] for own, chosen in known.items()
        )
    elif wrong := next((word for word in slots if "=" not in word), None):
        raise InputError(f"'{wrong}' needs a slot: write DEVICE=SLOT, such as sh01=A-3.")
    elif slots:
        conclude(scenes.save_scene(desk, name, dict(word.split("=", 1) for word in slots)), as_json)
    else:
        conclude(run(desk, lambda: scenes.recall(desk, name)), as_json)
