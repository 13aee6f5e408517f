"""Saves the current patch. Saved to its own file, it changes nothing there but the edit."""

import asyncio
import os
from pathlib import Path

from patchdesk.desk.context import Context
from patchdesk.desk.edit.buffer import OpenFile, Sound
from patchdesk.desk.edit.undo import stop_comparing
from patchdesk.desk.files import UNSURE_ORDER, confirm_replacing, patches_in, write_file, written
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.sync.send_panel import require_values
from patchdesk.errors import FileError, InputError
from patchdesk.formats.opening import read_file_bytes, read_patches
from patchdesk.formats.patches.rewriting import splice_sysex
from patchdesk.formats.saving import entry_bytes, file_bytes, with_patch
from patchdesk.model.byte_order import ordered_bytes
from patchdesk.model.encoding import ByteOrder
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.storage.file_names import safe_name

# The forms that can be written, each with the ending that asks for it.
_SUFFIXES = {"syx": ".syx", "midi": ".mid", "toml": ".toml", "hex": ".txt", "zip": ".zip"}
_KEPT = "The old file is kept among the backups."


def suggested_path(instrument: Instrument, kind: Kind) -> Path:
    """Returns the file that the patch came from; or a new name, if that is unwritable or damaged."""
    sound = instrument.buffer(kind).sound
    if not (source := sound.source) or not source.file.messages:
        name = safe_name(sound.patch.name or f"{instrument.name} {kind.name}")
        # A panel's SysEx means nothing to other programs, so the readable form comes first.
        return Path(f"{name}.toml" if kind.is_panel else f"{name}.syx")
    path = source.path
    if not os.access(path.parent, os.W_OK):
        return Path(f"{path.stem} edited.syx")
    is_writable = source.file.form in _SUFFIXES and not source.file.problems and os.access(path, os.W_OK)
    return path if is_writable else path.with_name(f"{path.stem} edited.syx")


async def save(instrument: Instrument, kind: Kind, path: Path) -> str:
    """Saves the current patch to a file, and returns the report."""
    stop_comparing(instrument)
    context, buffer = instrument.context, instrument.buffer(kind)
    sound, source = buffer.sound, buffer.sound.source
    if kind.is_panel:
        require_values(sound.patch, "save")
    elif kind.is_controls or sound.patch.is_unknown:
        raise InputError(f"There is no {kind.name} to save. Open a file or read the instrument first.")
    _warn_of_order(context, sound)
    if source and source.file.messages and source.path.resolve() == path.resolve():
        position = source.file.entries.index(source.entry)
        data, doubt = await asyncio.to_thread(_own_file, context, source, sound.patch)
        if doubt:
            await context.user.confirm(f"{doubt} {_KEPT}\nReplace {path.name}?")
    else:
        position, data = 0, await asyncio.to_thread(_new_file, instrument, sound, path.suffix)
        await confirm_replacing(context, path)
    kept = await asyncio.to_thread(write_file, context, path, data)
    saved = await asyncio.to_thread(patches_in, context, path) if path.is_file() else []
    if buffer.sound.original is sound.original and position < len(saved):
        buffer.mark_saved(sound.patch, saved[position])
    message = f"Saved {path}."
    if not (sound.patch.is_complete or kind.is_panel):
        message += " It is incomplete: only the values that are known are in it."
    if source and source.entry.damage:
        message += f" It came from a damaged patch ({source.entry.damage[0]}), though it may look sound now."
    return written(message, path, kept).message


def _warn_of_order(context: Context, sound: Sound) -> None:
    """Tells the user if an edited two-byte value is about to go into a dump whose byte order is unsure."""
    kind, patch = sound.patch.kind, sound.patch
    if patch.order is ByteOrder.UNSURE and ordered_bytes(kind, patch.data) != ordered_bytes(
        kind, sound.original.data
    ):
        context.user.tell(UNSURE_ORDER)


def _new_file(instrument: Instrument, sound: Sound, suffix: str) -> bytes:
    """Returns the contents of a new file.

    A patch that was alone in its file takes that file's other messages along.
    """
    source, devices = sound.source, instrument.context.catalogue
    if source and source.file.messages and len(source.file.entries) == 1:
        messages = with_patch(source.file, source.entry, sound.patch)
        return file_bytes(messages, suffix, devices, source.file.parts)
    entry = instrument.link_state.entry(sound.patch, None if sound.patch.kind.has_buffer else sound.slot)
    return entry_bytes(entry, suffix, devices)


def _own_file(context: Context, source: OpenFile, patch: Patch) -> tuple[bytes, str]:
    """Returns the new contents of the patch's own file, and a warning of what that would lose."""
    name, devices, form = source.path.name, context.catalogue, source.file.form
    if form not in _SUFFIXES:
        raise InputError(f"patchdesk reads the form of {name}, but cannot write it. Save under another name.")
    old = read_file_bytes(source.path) if source.path.exists() else b""
    now = _as_it_is_now(context, source, old) if old else source
    file, entry = (now or source).file, (now or source).entry
    if file.problems:
        raise FileError(f"{name} is damaged, so it is left as it is. Save under another name.")
    messages = with_patch(file, entry, patch)
    in_place = splice_sysex(old, file.messages, messages) if now else None
    if in_place and _holds(context, in_place, messages):
        return in_place, ""
    data = file_bytes(messages, _SUFFIXES[form], devices, file.parts)
    if now is None:
        return data, f"{name} has changed since it was opened, and those changes would go."
    if old and old != file_bytes(file.messages, _SUFFIXES[form], devices, file.parts):
        return data, f"{name} would keep its patches, but not its own comments or layout."
    return data, ""


def _as_it_is_now(context: Context, source: OpenFile, data: bytes) -> OpenFile | None:
    """Returns the patch in the file's present `data`. None if it has changed; other patches may have."""
    try:
        file = read_patches(data, context.catalogue)
    except FileError:
        return None
    position, opened = source.file.entries.index(source.entry), source.entry
    if file.form != source.file.form or position >= len(file.entries):
        return None
    entry = file.entries[position]
    is_unchanged = (entry.patch, entry.slot) == (opened.patch, opened.slot)
    return OpenFile(source.path, file, entry) if is_unchanged else None


def _holds(context: Context, data: bytes, messages: list[bytes]) -> bool:
    try:
        return list(read_patches(data, context.catalogue).messages) == messages
    except FileError:
        return False
