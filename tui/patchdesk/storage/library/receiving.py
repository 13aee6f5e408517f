"""Takes into the library what came from a port: an instrument's patches, or recorded SysEx."""

from collections.abc import Iterable

from patchdesk.errors import FileError, InputError
from patchdesk.formats.binary.syx import read_clean_syx
from patchdesk.formats.patches.patch_file import Entry, assemble
from patchdesk.formats.recording import LARGEST_FILE
from patchdesk.protocols.families import recognise
from patchdesk.storage.library.holdings import Held, holdings, is_foreign
from patchdesk.storage.library.intake import Intake
from patchdesk.storage.library.items import Added, Item
from patchdesk.storage.library.shelf import Shelf
from patchdesk.words import plain


def import_entries(shelf: Shelf, entries: Iterable[Entry], source: str) -> Added:
    """If `entries` raises, what came before is kept."""
    intake = Intake(shelf)
    try:
        for entry in entries:
            intake.take(Held(entry), source)
            if intake.is_full and not intake.flushed():
                break
    finally:
        intake.flushed()
    return intake.added


def import_recording(shelf: Shelf, messages: Iterable[bytes], name: str) -> Item:
    """Patches of known instruments among the messages become items of their own."""
    data = b"".join(message for message in messages if message[:1] == b"\xf0")
    recording = read_clean_syx(data) if len(data) <= LARGEST_FILE else None
    if recording is None:
        what = "has SysEx that is cut off or too long" if data else "has no SysEx"
        raise InputError(f"The recording {what}. Start the dump on the instrument again.")
    file, intake, name = assemble(recording, shelf.devices), Intake(shelf), plain(name.strip())
    helds = holdings(file)
    if file.entries and is_foreign(file.messages, shelf.devices):
        helds.insert(0, Held(None, [other for other in file.messages if not recognise(other, shelf.devices)]))
    for held in helds:
        intake.take(held, name, tuple(file.problems), "" if held.entry else name)
    intake.flush()
    if not intake.ids:
        raise FileError(" ".join(intake.added.problems))
    return shelf.item(next(iter(intake.ids.values())))
