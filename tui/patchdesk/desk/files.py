"""Opens and saves the files of the desk."""

import asyncio
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from patchdesk.desk.buffer import OpenFile
from patchdesk.desk.editing import stop_comparing
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.monitor import Line
from patchdesk.desk.studio import Studio
from patchdesk.errors import FileError, InputError
from patchdesk.formats.containers import read_file_bytes
from patchdesk.formats.opening import open_patches
from patchdesk.formats.patch_file import Entry, PatchFile
from patchdesk.formats.recording import Part
from patchdesk.formats.saving import file_bytes, messages_of, with_patch
from patchdesk.model.bank import Slot
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.storage.atomic import write_atomically
from patchdesk.storage.file_names import safe_name
from patchdesk.storage.library.items import Item
from patchdesk.words import counted, plain

LIBRARY = "library:"


def opened_item(studio: Studio, item: Item) -> OpenFile:
    """Saving it from the desk makes a file of the user's own, and never touches the library's."""
    entry = studio.library.entry(item)
    return OpenFile(Path(f"{LIBRARY}{safe_name(item.name)}"), PatchFile("library", [entry], []), entry)


def patches_in(studio: Studio, path: Path) -> list[OpenFile]:
    """`library:NAME` is a patch of the library."""
    if str(path).startswith(LIBRARY) and not path.exists():
        studio.library.refresh()
        return [opened_item(studio, studio.library.find(str(path).removeprefix(LIBRARY)))]
    file = open_patches(path, studio.catalogue)
    return [OpenFile(path, file, entry) for entry in file.entries]


def describe(entry: Entry) -> str:
    patch = entry.patch
    name = "" if patch.name is None else f' "{patch.name}"'
    flaw = " (damaged)" if entry.damage else " (incomplete)" if entry.flaws else ""
    return f"{entry.device.short} {patch.kind.name}{f' {entry.slot}' if entry.slot else ''}{name}{flaw}"


def one_of(patches: Sequence[OpenFile], which: str | None) -> OpenFile:
    """By its slot, its number in the file or its name. Without `which`, there must be only one to mean."""
    if which is None:
        found = [one for one in patches if one.entry.patch.kind.holds == "sound"] or list(patches)
    else:
        found = [one for one in patches if str(one.entry.slot).lower() == which.lower()]
        found = found or [one for number, one in enumerate(patches, 1) if str(number) == which]
        found = found or [one for one in patches if (one.entry.patch.name or "").lower() == which.lower()]
    if len(found) != 1:
        name = plain(str(patches[0].path))
        count = (
            counted(len(found), "patch")
            if which is None
            else f"{counted(len(found), 'patch')} called '{which}'"
        )
        raise InputError(
            f"{name} holds {count}. Choose one with --patch: `patchdesk show --list` numbers them."
        )
    return found[0]


def check_writable(path: Path) -> None:
    """Finds the usual mistakes before a long transfer, not after it."""
    if path.is_dir():
        raise FileError(f"{plain(str(path))} is a folder. Name a file in it.")
    if not path.parent.is_dir():
        raise FileError(f"There is no folder {plain(str(path.parent))}.")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise FileError(f"You have no permission to write {plain(str(path))}.")


async def confirm_replacing(studio: Studio, path: Path) -> None:
    if path.exists():
        await studio.user.confirm(f"Replace {plain(path.name)}? The old file is kept among the backups.")


def write_patch(instrument: Instrument, patch: Patch, slot: Slot | None, path: Path) -> str:
    entry = instrument.entry(patch, slot)
    write_messages(instrument.studio, path, messages_of(entry))
    return f"Saved {describe(entry)} to {path}."


def write_file(studio: Studio, path: Path, data: bytes) -> None:
    """A file that is there already is kept among the backups first."""
    if path.is_file() and (old := read_file_bytes(path)) and old != data:
        studio.backups.keep_bytes("files", path.stem, old, f".{safe_name(path.suffix)}")
    write_atomically(path, data, make_folder=False)


def write_messages(studio: Studio, path: Path, messages: list[bytes], parts: Sequence[Part] = ()) -> None:
    write_file(studio, path, file_bytes(messages, path.suffix, studio.catalogue, parts))


def suggested_path(instrument: Instrument, kind: Kind) -> Path:
    """The file that it came from, unless saving there would change that file's form or hide its damage."""
    sound = instrument.buffer(kind).sound
    if (source := sound.source) and source.file.messages:
        is_ours = source.file.form in ("syx", "toml") and not (source.file.problems or source.file.skipped)
        folder = source.path.parent if os.access(source.path.parent, os.W_OK) else Path()
        return (
            source.path
            if is_ours and folder == source.path.parent
            else folder / f"{source.path.stem} edited.syx"
        )
    return Path(f"{safe_name(sound.patch.name or f'{instrument.name} {kind.name}')}.syx")


async def save(instrument: Instrument, kind: Kind, path: Path) -> str:
    """A file's own other patches and messages are saved with it, unless this is one patch out of a bank."""
    stop_comparing(instrument)
    studio, buffer = instrument.studio, instrument.buffer(kind)
    sound, source = buffer.sound, buffer.sound.source
    if kind.is_controls or sound.patch.is_unknown:
        raise InputError(f"There is no {kind.name} to save. Open a file or read the instrument first.")
    is_same = source is not None and source.path.resolve() == path.resolve()
    if source and is_same and source.file.problems:
        raise FileError(f"{plain(path.name)} is damaged, so it is left as it is. Save under another name.")
    if not is_same:
        await confirm_replacing(studio, path)
    if source and source.file.messages and (is_same or len(source.file.entries) == 1):
        messages, position = (
            with_patch(source.file, source.entry, sound.patch),
            source.file.entries.index(source.entry),
        )
    else:
        messages, position = (
            messages_of(instrument.entry(sound.patch, sound.slot if not kind.has_buffer else None)),
            0,
        )
    await asyncio.to_thread(write_messages, studio, path, messages, source.file.parts if source else ())
    saved = await asyncio.to_thread(patches_in, studio, path) if path.is_file() else []
    if buffer.sound.original is sound.original and position < len(saved):
        buffer.sound = replace(buffer.sound, original=sound.patch, source=saved[position], is_stored=False)
    lacking = (
        "" if sound.patch.is_complete else " It is incomplete: only the values that are known are in it."
    )
    return f"Saved {plain(str(path))}.{lacking}"


async def save_log(studio: Studio, lines: Sequence[Line], path: Path) -> str:
    """The monitor's lines as text or JSON; or just their messages, as SysEx or a MIDI file."""
    await confirm_replacing(studio, path)
    suffix = path.suffix.lower()

    def write() -> int:
        if suffix in (".syx", ".mid", ".midi"):
            messages = [
                line.data for line in lines if line.type == "sysex" or (suffix != ".syx" and line.channel)
            ]
            write_messages(studio, path, messages)
            return len(messages)
        form = Line.as_json if suffix in (".json", ".jsonl") else Line.as_text
        write_file(studio, path, "".join(f"{form(line)}\n" for line in lines).encode())
        return len(lines)

    return f"Saved {counted(await asyncio.to_thread(write), 'message')} to {plain(str(path))}."
