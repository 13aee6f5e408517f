"""Opens files, and writes them without losing what they replace."""

import asyncio
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from patchdesk.desk.context import Context
from patchdesk.desk.edit.buffer import OpenFile
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.monitor.line import LogLine
from patchdesk.errors import FileError, InputError
from patchdesk.formats.binary.midi_file import write_timed_midi_file
from patchdesk.formats.opening import open_patches, open_recording, read_file_bytes
from patchdesk.formats.patches.entry import Entry
from patchdesk.formats.patches.losses import Loss
from patchdesk.formats.patches.patch_file import PatchFile, assemble
from patchdesk.formats.recording import Problem, Recording, Stamp
from patchdesk.formats.saving import check_suffix, entry_bytes, file_bytes, messages_of
from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.patch import Patch
from patchdesk.storage.atomic import write_atomically
from patchdesk.storage.file_names import is_allowed_name, safe_name
from patchdesk.storage.library.items import Item, KeptBank
from patchdesk.words import counted, listed, plain

LIBRARY = "library:"
UNSURE_ORDER = (
    "Nothing in this patch shows which byte of a two-byte value comes first. The changed ones are written "
    "high byte first, and a unit of the other order would read them wrong."
)


@dataclass(frozen=True)
class WriteResult:
    """What writing a file came to."""

    message: str
    kept: Path | None = None
    """Where the file that it replaced is."""
    lost: Sequence[str] = ()
    """Patch data of its source that could not be read, and is not in it."""


def opened_item(context: Context, item: Item) -> OpenFile:
    """Opens a library item as a file. Saving it makes a file of the user's, and leaves the library's."""
    entry = context.library.entry(item)
    return OpenFile(Path(f"{LIBRARY}{safe_name(item.name)}"), PatchFile("library", [entry], []), entry)


def in_library(context: Context, name: Path | str) -> Item | KeptBank | None:
    """Returns what `library:NAME` stands for, or None for the name of a file."""
    if not str(name).startswith(LIBRARY) or os.path.lexists(name):
        return None
    context.library.refresh()
    return context.library.resolve(str(name).removeprefix(LIBRARY))


def patches_in(context: Context, path: Path) -> list[OpenFile]:
    """Returns the patches of a file.

    `library:NAME` is a patch or bank of the library, and `FILE#WHICH` one of a file's or bank's patches.
    """
    whole, which = _split(context, path)
    found = in_library(context, whole)
    if isinstance(found, Item):
        patches = _patches_of(context, found)
    elif found:
        patches = opened_bank(context, found)
    else:
        file = open_patches(Path(whole), context.catalogue)
        patches = [OpenFile(Path(whole), file, entry) for entry in file.entries]
    return patches if which is None else [one_of(patches, which)]


def _patches_of(context: Context, item: Item) -> list[OpenFile]:
    """Opens an item's patch or, if it was kept as unknown SysEx, the patches that are now known in it."""
    if not item.device:
        file = assemble(recording_of(context, item), context.catalogue)
        file, path = replace(file, form="library"), Path(f"{LIBRARY}{safe_name(item.name)}")
        if file.entries:
            return [OpenFile(path, file, entry) for entry in file.entries]
    return [opened_item(context, item)]


def opened_bank(context: Context, bank: KeptBank) -> list[OpenFile]:
    """Opens the patches of a bank in the library. Saving them leaves the library's copy as it is."""
    file = open_patches(bank.path, context.catalogue)
    file = replace(file, form="library", problems=file.problems or bank.damage)
    return [OpenFile(Path(f"{LIBRARY}{safe_name(bank.name)}"), file, entry) for entry in file.entries]


def recording_in(context: Context, name: Path | str) -> Recording:
    """Returns the messages of whatever `patches_in` takes, even if they hold no patch.

    Where they hold none, `FILE#3` is the third message.
    """
    whole, which = _split(context, name)
    found = _as_recorded(context, whole) or in_library(context, whole)
    recording = recording_of(context, found) if found else open_recording(Path(whole), context.catalogue)
    if which is None:
        return recording
    file = assemble(recording, context.catalogue)
    if not file.entries:
        if not (which.isdecimal() and 1 <= int(which[:12]) <= len(recording.messages)):
            raise InputError(
                f"{plain(whole)} holds no known patch, and {counted(len(recording.messages), 'message')}. "
                f"Choose one by its number, as in {plain(whole)}#1."
            )
        return Recording(recording.form, [recording.messages[int(which) - 1]])
    entry = one_of([OpenFile(Path(whole), file, entry) for entry in file.entries], which).entry
    own = set(entry.messages)
    is_shared = any(not own.isdisjoint(other.messages) for other in file.entries if other is not entry)
    messages = messages_of(entry) if is_shared else [recording.messages[index] for index in entry.messages]
    stamps = () if is_shared else [recording.stamp(index) for index in entry.messages]
    return Recording(recording.form, messages, _as_problems(entry.flaws, len(messages)), stamps=stamps)


def _as_recorded(context: Context, name: str) -> KeptBank | None:
    if not name.startswith(LIBRARY) or os.path.lexists(name):
        return None
    context.library.refresh()
    return context.library.recorded_as(name.removeprefix(LIBRARY))


def names_one_patch(context: Context, name: Path) -> bool:
    """Whether it is a patch that was picked from a file or the library, and not just messages."""
    whole, which = _split(context, name)
    if which is None:
        found = in_library(context, whole)
        return isinstance(found, Item) and bool(found.device)
    return bool(assemble(recording_in(context, whole), context.catalogue).entries)


def recording_of(context: Context, found: Item | KeptBank) -> Recording:
    """Returns the messages of a library item or bank, with their times and what is known to be damaged."""
    if isinstance(found, Item):
        messages = context.library.messages(found)
        stamps = [Stamp(time) for time in context.library.times(found)]
        return Recording("syx", messages, _as_problems(found.flaws, len(messages)), stamps=stamps)
    recording = open_recording(found.path, context.catalogue)
    return replace(
        recording, problems=recording.problems or _as_problems(found.damage, len(recording.messages))
    )


def describe(entry: Entry) -> str:
    """Returns a patch's model, kind, slot and name, and whether it is damaged or incomplete."""
    patch = entry.patch
    name = "" if patch.name is None else f' "{patch.name}"'
    slot = f" {entry.slot}" if entry.slot else ""
    words = f"{entry.device.short} {patch.kind.name}{slot}{name}"
    if entry.damage:
        return f"{words} (damaged)"
    return f"{words} (incomplete)" if entry.flaws else words


def one_of(patches: Sequence[OpenFile], which: str | None, *, may_guess: bool = False) -> OpenFile:
    """Chooses a patch by its slot, number or name. Without `which`, there must be only one to mean.

    Its file then has only the losses that may be this patch's own, as the rest was not asked for. `may_guess`
    takes the only readable patch even if the file had others, for a command that changes nothing.
    """
    if which is None:
        found = [one for one in patches if one.entry.patch.kind.holds == "sound"] or list(patches)
    else:
        found = [one for one in patches if str(one.entry.slot).lower() == which.lower()]
        found = found or [one for number, one in enumerate(patches, 1) if str(number) == which]
        found = found or [one for one in patches if (one.entry.patch.name or "").lower() == which.lower()]
    if len(found) != 1:
        called = "" if which is None else f" called '{which}'"
        raise InputError(
            f"{plain(str(patches[0].path))} holds {counted(len(found), 'patch')}{called}. Choose one by its "
            "number, slot or name, with --patch or FILE#WHICH. `patchdesk show --list FILE` numbers them."
        )
    chosen = found[0]
    if which is None and not may_guess:
        _refuse_guess(chosen)
    own = [loss for loss in chosen.file.losses if chosen.entry.may_lack(loss)]
    return replace(chosen, file=replace(chosen.file, losses=own))


def lost_to_restore(file: PatchFile, device: Device, *, with_settings: bool) -> list[str]:
    """Describes the unreadable data that a restore to `device` would have written, or might have."""

    def is_wanted(loss: Loss) -> bool:
        if loss.kind is None:
            return loss.device in (None, device)
        if loss.kind.holds == "settings":
            return loss.device is device and with_settings
        # A dump with no slot may be for one all the same, where a zip's member is named after it.
        banks = [loss.slot.bank] if loss.slot else [b for b in device.banks.values() if not b.has_dumps]
        return loss.device is device and any(bank.writable for bank in banks)

    return [str(loss) for loss in file.losses if is_wanted(loss)]


def check_writable(path: Path) -> None:
    """Raises an error for the usual mistakes in a path, so that they show before a long transfer."""
    check_suffix(path.suffix)
    check_path(path)


def check_path(path: Path) -> None:
    """Raises FileError if no file can be written at the path, whatever its form."""
    if not is_allowed_name(path.name):
        raise FileError(f'Windows takes no file called {plain(path.name)}. Use a short name without <>:"|?*.')
    if path.is_dir():
        raise FileError(f"{plain(str(path))} is a folder. Name a file in it.")
    if not path.parent.is_dir():
        raise FileError(f"There is no folder {plain(str(path.parent))}.")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise FileError(f"You have no permission to write {plain(str(path))}.")


async def confirm_replacing(context: Context, path: Path) -> None:
    if path.exists():
        await context.user.confirm(f"Replace {plain(path.name)}? The old file is kept among the backups.")


def write_patch(instrument: Instrument, patch: Patch, slot: Slot | None, path: Path) -> WriteResult:
    entry = instrument.link_state.entry(patch, slot)
    kept = write_entry(instrument.context, path, entry)
    return written(f"Saved {describe(entry)} to {path}.", path, kept)


def keep_file(context: Context, path: Path, unless: bytes = b"") -> Path | None:
    """Copies a file to the backups, and returns the copy. None if it is absent, empty or holds `unless`."""
    if path.is_file() and (old := read_file_bytes(path)) and old != unless:
        return context.backups.save_bytes("files", path.stem, old, f".{safe_name(path.suffix or 'syx')}")
    return None


def write_file(context: Context, path: Path, data: bytes) -> Path | None:
    """Writes a file, and returns where its old contents were kept. None if it had no other contents."""
    kept = keep_file(context, path, unless=data)
    write_atomically(path, data, make_folder=False)
    return kept


def replacement_note(path: Path, kept: Path | None) -> str:
    """Returns the sentence that says where a replaced file went. Empty if nothing was replaced."""
    return f"It replaced the old {plain(path.name)}, which is kept as {plain(str(kept))}." if kept else ""


def written(message: str, path: Path, kept: Path | None, lost: Sequence[str] = ()) -> WriteResult:
    """Returns the result of writing a file, with what it replaced added to the `message`."""
    return WriteResult(f"{message} {replacement_note(path, kept)}".rstrip(), kept, lost)


def check_nothing_lost(path: Path, lost: Sequence[str]) -> None:
    """Raises FileError if a file was written without some patch data."""
    if lost:
        raise FileError(
            f"{plain(str(path))} is not whole, though it may look so. "
            f"It lacks what could not be read: {listed(lost, most=4)}."
        )


def write_entry(context: Context, path: Path, entry: Entry) -> Path | None:
    return write_file(context, path, entry_bytes(entry, path.suffix, context.catalogue))


def write_messages(context: Context, path: Path, messages: list[bytes]) -> Path | None:
    return write_file(context, path, file_bytes(messages, path.suffix, context.catalogue))


async def save_item(context: Context, item: Item, path: Path) -> str:
    """Saves a library item to a file, and returns the report."""
    await confirm_replacing(context, path)
    kept = await asyncio.to_thread(lambda: write_messages(context, path, context.library.messages(item)))
    flaw = f" It is not whole: {item.flaws[0]}." if item.flaws else ""
    return written(f"Saved {item.name} to {plain(str(path))}.{flaw}", path, kept).message


async def save_bank(context: Context, bank: KeptBank, path: Path) -> str:
    """Saves a bank of the library to a file, just as it came, and returns the report."""
    if path.suffix.lower() != bank.path.suffix:
        raise InputError(f"It is saved as it came, so end the name with {bank.path.suffix}.")
    await confirm_replacing(context, path)
    kept = await asyncio.to_thread(lambda: write_file(context, path, read_file_bytes(bank.path)))
    flaw = f" It is not whole: {bank.damage[0]}." if bank.damage else ""
    return written(f"Saved {bank.name} to {plain(str(path))}.{flaw}", path, kept).message


async def save_log(context: Context, lines: Sequence[LogLine], path: Path) -> str:
    await confirm_replacing(context, path)
    return await asyncio.to_thread(write_log, context, lines, path)


def write_log(context: Context, lines: Sequence[LogLine], path: Path) -> str:
    """Writes the monitor's lines as text or JSON; or just their messages, as SysEx or a timed MIDI file."""
    suffix, saved = path.suffix.lower(), lines
    if suffix in (".syx", ".mid", ".midi"):
        saved = [line for line in lines if line.type == "sysex" or (suffix != ".syx" and line.channel)]
        timed = [(line.time, line.data) for line in saved if line.time is not None]
        if suffix != ".syx" and len(timed) == len(saved):
            data = write_timed_midi_file(timed)
        else:
            data = file_bytes([line.data for line in saved], suffix, context.catalogue)
    else:
        as_json = suffix in (".json", ".jsonl")
        data = "".join(f"{line.as_json() if as_json else line.as_text()}\n" for line in lines).encode()
    message = f"Saved {counted(len(saved), 'message')} to {plain(str(path))}."
    if len(saved) < len(lines):
        damaged = sum(line.type == "damaged" for line in lines)
        counts = {"damaged message": damaged, "other message": len(lines) - len(saved) - damaged}
        left_out = listed(counted(count, noun) for noun, count in counts.items() if count)
        message += f" Left out: {left_out}, which only a log as text keeps."
    return written(message, path, write_file(context, path, data)).message


def _split(context: Context, name: Path | str) -> tuple[str, str | None]:
    """Splits `FILE#WHICH` into its two parts, unless a file or library item has that whole name."""
    whole, sign, which = str(name).rpartition("#")
    if not (sign and whole) or os.path.lexists(name):
        return str(name), None
    try:
        if in_library(context, name):
            return str(name), None
    except InputError:
        if context.library.answers_to(whole.removeprefix(LIBRARY)):
            return whole, which
        raise
    return (whole, which) if Path(whole).is_file() else (str(name), None)


def _as_problems(flaws: Sequence[str], messages: int) -> tuple[Problem, ...]:
    """Returns flaws whose place is not known as damage after the last of the messages."""
    return tuple(Problem("marked damaged", flaw, b"", messages) for flaw in flaws)


def _refuse_guess(only: OpenFile) -> None:
    """Raises FileError if a patch is the only one merely because the file's others are unreadable."""
    sounds = (loss for loss in only.file.losses if loss.kind and loss.kind.holds == "sound")
    if others := [str(loss) for loss in sounds if not only.entry.may_lack(loss)]:
        number = only.file.entries.index(only.entry) + 1
        raise FileError(
            f"Not all of {plain(str(only.path))} can be read: {listed(others, most=3)}. "
            f"If you mean {describe(only.entry)}, choose it as {plain(str(only.path))}#{number}."
        )
