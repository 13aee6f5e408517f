"""`scene`, which recalls, saves and lists scenes."""

import click

from patchdesk.cli.options import json_option, yes_option
from patchdesk.cli.output import print_json, print_result, print_table, warn
from patchdesk.cli.runner import open_desk, run
from patchdesk.desk.patches import scenes
from patchdesk.errors import InputError


@click.command()
@click.argument("name", required=False)
@click.argument("slots", nargs=-1, metavar="[DEVICE=SLOT]...")
@yes_option
@json_option
def scene(name: str | None, slots: tuple[str, ...], yes: bool, as_json: bool) -> None:
    """Recall, save or list scenes.

    With a name, select that scene's patches on all its instruments. With slots as well, save the scene.
    A synth that has only controllers also takes a panel: DEVICE=library:NAME.
    """
    desk = open_desk(agrees=yes)
    if name is None:
        _list(scenes.scenes_of(desk).value, as_json)
    elif "=" in name:
        raise InputError(f"A scene's name comes first: patchdesk scene NAME {name}")
    elif wrong := next((word for word in slots if "=" not in word), None):
        raise InputError(f"'{wrong}' needs a slot: write DEVICE=SLOT.")
    elif slots:
        print_result(scenes.save_scene(desk, name, dict(word.split("=", 1) for word in slots)), as_json)
    else:
        print_result(run(desk, lambda: scenes.recall(desk, name, connects=True)), as_json)


def _list(known: dict[str, scenes.Scene], as_json: bool) -> None:
    if as_json:
        print_json(known)
    elif known:
        print_table([name, scenes.describe(chosen)] for name, chosen in known.items())
    else:
        warn("There are no scenes. Save one with `patchdesk scene NAME DEVICE=SLOT…`.")
