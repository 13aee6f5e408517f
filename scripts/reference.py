"""Writes the manual's generated pages: the commands, the keys, and the table of other instruments."""

import inspect
import re
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import click

from patchdesk.cli.main import main
from patchdesk.model.catalogue import Catalogue
from patchdesk.model.device import Device
from patchdesk.protocols.families import family_of
from patchdesk.ui.bindings import Action, key_label
from patchdesk.ui.keymap import ACTIONS

DOCS = Path(__file__).parent.parent / "docs"
MARK = "<!-- `make docs` writes the rest of this page from the code. -->\n"
# The hand-written part of the page explains these once.
ROUTE = {"--port", "--input", "--device-id", "--channel", "--speed", "--rate"}
SHARED = {"--json", "--yes"}
# The other devices say this in the first two lines of their files.
EVIDENCE = {
    "dx7": ("Dexed, Edisyn", "5 banks of 32, among them a TX7's and a DX7II's"),
    "minilogue": ("minilogue-access-rs", "3 programs, the settings"),
}


def commands(group: click.Group, context: click.Context) -> Iterator[tuple[click.Command, click.Context]]:
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        own = click.Context(command, context, name)
        yield command, own
        if isinstance(command, click.Group):
            yield from commands(command, own)


def all_commands() -> list[tuple[click.Command, click.Context]]:
    return list(commands(main, click.Context(main, info_name="patchdesk")))


def code(text: str) -> str:
    return f"`` {text} ``" if "`" in text else f"`{text}`"


def table(heads: list[str], rows: list[list[str]]) -> str:
    lines = [heads, ["---"] * len(heads), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def command_section(command: click.Command, context: click.Context) -> str:
    options = [one for one in command.params if isinstance(one, click.Option) and not one.hidden]
    flags = {option.opts[0] for option in options}
    common = flags & (SHARED | (ROUTE if flags >= ROUTE else set()))
    usage = " ".join(piece for piece in command.collect_usage_pieces(context) if piece != "[OPTIONS]")
    paragraphs = inspect.cleandoc(command.help or "").split("\n\n")
    parts = [
        f"### {context.command_path.removeprefix('patchdesk ')}",
        f"```\n{context.command_path} {usage}".rstrip() + "\n```",
        *(
            f"```\n{text[2:]}\n```" if text.startswith("\b") else " ".join(text.split())
            for text in paragraphs
        ),
    ]
    records = [option.get_help_record(context) for option in options if option.opts[0] not in common]
    if records:
        parts.append(
            table(["Option", "Does"], [[code(flag), " ".join(text.split())] for flag, text in records])
        )
    also = [code(flag) for flag in sorted(common & SHARED)]
    if common >= ROUTE:
        also.append("the [connection options](#connection-options)")
    if also:
        parts.append(f"Also takes: {', '.join(also)}.")
    return "\n\n".join(parts)


def commands_reference() -> str:
    return "\n\n".join(["## Every command", *(command_section(*pair) for pair in all_commands())])


def keys_cell(action: Action) -> str:
    def listed(keys: tuple[str, ...]) -> str:
        return " ".join(code(key_label(key)) for key in keys)

    if action.place in action.local_keys:
        return listed(action.keys + action.local_keys[action.place])
    local = [f"on a {place} {listed(keys)}" for place, keys in action.local_keys.items()]
    return "; ".join([listed(action.keys) or "palette", *local])


def keys_reference() -> str:
    sections = []
    for topic, actions in groupby(ACTIONS, lambda action: action.topic):
        rows = [
            [
                keys_cell(action),
                action.text,
                code(action.name),
            ]
            for action in actions
        ]
        sections.append(f"## {topic}\n\n{table(['Keys', 'Does', 'Action'], rows)}")
    return "\n\n".join(sections)


def instrument_row(device: Device) -> list[str]:
    kind, family = device.main_kind, family_of(device)
    banks = [bank for bank in device.banks.values() if bank.kind == kind.id]
    sysex = kind.sysex
    requests = {
        "current": sysex.request if sysex else kind.has_buffer,
        "slot": sysex.slot_request if sysex else any(bank.has_dumps for bank in banks),
        "bank": sysex and sysex.bank_request,
    }
    writable = [bank for bank in banks if bank.writable and not family.why_unwritable(bank.slots[0])]
    stated = re.match(r"# Source: (.*)\n# Real dumps: (.*)", device.path.read_text(encoding="utf-8"))
    source, dumps = stated.groups() if stated else EVIDENCE[device.id]
    return [
        f"**{device.name}**" if kind.has_layout else device.name,
        code(device.id),
        "yes" if kind.title else "",
        ", ".join(what for what, is_described in requests.items() if is_described),
        "yes" if kind.has_buffer else "",
        str(sum(len(bank.labels) for bank in writable) or ""),
        "yes" if device.identities else "",
        dumps,
        source,
    ]


def instruments_reference() -> str:
    heads = ["Instrument", "ID", "Names", "Requests", "Push", "Store", "Detected", "Real dumps", "Source"]
    devices = sorted(
        (one for one in Catalogue() if one.protocol.is_lenient), key=lambda one: one.name.lower()
    )
    return table(heads, [instrument_row(device) for device in devices])


def pages() -> dict[Path, str]:
    """Each page keeps what stands above the mark."""
    written = {DOCS / "commands.md": commands_reference(), DOCS / "keys.md": keys_reference()}
    written[DOCS / "instruments" / "others.md"] = instruments_reference()
    return {
        path: f"{path.read_text(encoding='utf-8').partition(MARK)[0]}{MARK}\n{text}\n"
        for path, text in written.items()
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
