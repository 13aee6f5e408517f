"""Shell completion for device names, files and parameter IDs."""

from contextlib import suppress

import click
from click.shell_completion import CompletionItem

from patchdesk.cli.runner import open_desk
from patchdesk.errors import PatchdeskError


def devices(context: click.Context, option: click.Parameter, typed: str) -> list[str]:
    with suppress(PatchdeskError):
        own = open_desk().context
        names = {*own.catalogue.ids, *own.settings.instruments}
        return sorted(name for name in names if name.startswith(typed.lower()))
    return []


def files(context: click.Context, option: click.Parameter, typed: str) -> list[CompletionItem]:
    return [CompletionItem(typed, type="file")]


def devices_or_files(context: click.Context, option: click.Parameter, typed: str) -> list[CompletionItem]:
    """Completes device names or, if none matches, files: shells take only one of the two lists."""
    return list(map(CompletionItem, devices(context, option, typed))) or files(context, option, typed)


def parameters(context: click.Context, option: click.Parameter, typed: str) -> list[str]:
    with suppress(PatchdeskError):
        name = context.params.get("device") or context.params.get("target") or next(iter(context.args), "")
        device, start = open_desk().instrument(name).device, typed.lower()
        kinds = {device.kind_of(start), *(k for k in device.kinds.values() if k.prefix.startswith(start))}
        return _one_level([parameter.id for kind in kinds for parameter in kind.layout.under(f"{start}*")])
    return []


def _one_level(ids: list[str]) -> list[str]:
    """Cuts each ID after the first dot at which they differ, as with folders: there can be thousands."""
    columns = enumerate(zip(*ids, strict=False))
    shared = next((at for at, letters in columns if len(set(letters)) > 1), min(map(len, ids), default=0))
    return sorted({id[: id.find(".", shared) + 1] or id for id in ids})
