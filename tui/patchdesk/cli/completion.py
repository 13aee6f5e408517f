"""What the shell offers for devices and parameter IDs."""

from contextlib import suppress

import click

from patchdesk.cli.running import open_desk
from patchdesk.errors import PatchdeskError


def devices(context: click.Context, option: click.Parameter, typed: str) -> list[str]:
    with suppress(PatchdeskError):
        studio = open_desk().studio
        names = {*studio.catalogue.ids, *studio.settings.instruments}
        return sorted(name for name in names if name.startswith(typed.lower()))
    return []


def parameters(context: click.Context, option: click.Parameter, typed: str) -> list[str]:
    with suppress(PatchdeskError):
        name = context.params.get("device") or context.params.get("target") or next(iter(context.args), "")
        device, start = open_desk().instrument(name).device, typed.lower()
        others = [kind.prefix for kind in device.kinds.values() if kind.prefix.startswith(start)]
        ids = [parameter.id for parameter in device.kind_of(start).layout.under(f"{start}*")]
        return [*ids, *(prefix for prefix in others if prefix and not start.startswith(prefix))]
    return []
