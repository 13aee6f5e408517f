"""Makes a device file of another program's definition, or adds its names to a device that is there."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from patchdesk.desk.context import Context
from patchdesk.desk.files import keep_file
from patchdesk.errors import FileError, InputError
from patchdesk.formats.definitions.definition import Definition, Remark, tidy
from patchdesk.formats.definitions.device_text import device_text, id_for
from patchdesk.formats.definitions.guessing import guesses_for, guesses_text, key_guesses
from patchdesk.formats.definitions.reading import open_definitions, read_definition
from patchdesk.model.device import Device
from patchdesk.model.guesses import ANY_PATCH, MARK, Guesses
from patchdesk.storage.atomic import write_atomically
from patchdesk.storage.file_names import is_allowed_name
from patchdesk.words import counted, listed, plain

_MOST_EXAMPLES = 4


@dataclass(frozen=True)
class Added:
    """What adding a definition came to."""

    device: Device
    path: Path
    is_new: bool
    message: str
    left_out: Sequence[Remark] = ()
    doubts: Sequence[Remark] = ()

    @property
    def report(self) -> list[str]:
        """The message, and a line for each reason why something was left out or is in doubt."""
        return [self.message, *_by_reason("Left out", self.left_out), *_by_reason("Unsure", self.doubts)]


def instruments_in(path: Path) -> list[str]:
    """Returns the names of the instruments that a definition file has."""
    return [name for one in open_definitions(path) for name in one.names]


def add_device(context: Context, path: Path | None, name: str = "", instrument: str = "") -> Added:
    """Adds a device called `name`, or else as the file calls it. With no file, its panel learns its rows.

    If `name` is a device already, that gets the file's names as guesses.
    """
    name = tidy(name)
    known = _known_id(context, name)
    if path is None:
        if known or not name:
            raise InputError(f"There is a device {known} already." if known else "The synth needs a name.")
        return _new_device(context, Definition(name), "", "")
    instruments = open_definitions(path)
    definition = read_definition(path, instruments, instrument)
    others = [] if instrument else [one.names[0] for one in instruments[1:]]
    advice = f" The file also has {listed(others)}: choose with --instrument." if others else ""
    if known:
        return _add_names(context, context.catalogue[known], definition, advice)
    if not name and (known := _known_id(context, definition.name)):
        raise InputError(
            f"There is a device {known} already. With --name {known} it gets this file's names, "
            "and with another name you get a new device."
        )
    if not name and (twin := _known_id(context, definition.name.partition(" ")[2])):
        advice += f" To give these names to {twin} instead, delete it and add --name {twin}."
    return _new_device(context, replace(definition, name=name or definition.name), path.name, advice)


def _known_id(context: Context, name: str) -> str:
    """Returns the ID of the device that is called so, whatever its case and punctuation, or else ""."""
    ids, wanted = context.catalogue.ids, id_for(name).replace("_", "")
    if name.lower() in ids:
        return name.lower()
    return next((id for id in ids if wanted and id_for(id).replace("_", "") == wanted), "")


def _new_device(context: Context, definition: Definition, source: str, advice: str) -> Added:
    id, made = id_for(definition.name), device_text(definition, source)
    path = context.folders.devices / f"{id}.toml"
    if not id or not is_allowed_name(path.name):
        raise InputError(f"'{definition.name}' makes no name for a file. Give one with letters A to Z.")
    if path.exists():
        raise InputError(f"{plain(str(path))} is there already. Give another name.")
    if source and not (made.controls or made.patches or definition.keys):
        raise _nothing_in(definition, advice)
    write_atomically(path, made.text.encode())
    device = context.add_device_file(id, path)
    keys = key_guesses(device, definition)
    if keys.keys:
        _save_guesses(context, device, keys)
    has = _amounts(made.controls, made.patches, keys)
    message = f"Added {device.name} as {id}{f', with {has}' if has else ''}: {plain(str(path))}."
    if not made.controls:
        message += " Its panel gets a row for each knob that you turn."
    return Added(device, path, True, message + advice, definition.left_out, definition.doubts)


def _add_names(context: Context, device: Device, definition: Definition, advice: str) -> Added:
    guesses = guesses_for(device, definition)
    has = _amounts(len(guesses.controllers), len(guesses.patches), guesses, "controller name")
    if not has:
        raise _nothing_in(definition, advice)
    path = _save_guesses(context, device, guesses)
    if guesses.keys and ANY_PATCH not in guesses.kits:
        advice = f" Keys are named in a drum kit that the file has, or while its program is selected.{advice}"
    message = f"Gave the {device.short} {has}, shown as guesses ({MARK}): {plain(str(path))}.{advice}"
    return Added(device, path, False, message, definition.left_out)


def _save_guesses(context: Context, device: Device, guesses: Guesses) -> Path:
    """Lays the names over any earlier ones, and returns their file. The old one is kept among the backups."""
    file = context.names.read_guesses(device)
    if file.problem:
        raise FileError(f"{file.problem} Mend or delete that file first.")
    path, data = file.path, guesses_text(file.value.overlaid(guesses)).encode()
    keep_file(context, path, unless=data)
    write_atomically(path, data)
    context.names.read_guesses(device)
    return path


def _amounts(controls: int, patches: int, guesses: Guesses, control: str = "control") -> str:
    counts = {control: controls, "patch name": patches, "key name": sum(map(len, guesses.keys.values()))}
    return listed(counted(count, noun) for noun, count in counts.items() if count)


def _nothing_in(definition: Definition, advice: str) -> FileError:
    reasons = " ".join(_by_reason("Left out", definition.left_out)) or "It has no names."
    return FileError(f"Nothing of {definition.name} was added. {reasons}{advice}")


def _by_reason(heading: str, remarks: Sequence[Remark]) -> Iterator[str]:
    reasons: dict[str, list[str]] = {}
    for one in remarks:
        reasons.setdefault(one.reason, []).append(f"{one.name} (line {one.line})".lstrip())
    for reason, places in reasons.items():
        yield f"{heading} ({len(places):,}): {reason}: {listed(places, most=_MOST_EXAMPLES)}."
