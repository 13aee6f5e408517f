"""What the last store replaced and what it sent, so that it can be taken back or finished."""

import json
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from patchdesk.desk.instrument import Instrument
from patchdesk.desk.panel_dumps import Place
from patchdesk.desk.sending import differences
from patchdesk.desk.transfers.backup_file import keep_among_backups
from patchdesk.desk.transfers.places import Patches, is_same, named
from patchdesk.errors import FileError
from patchdesk.formats.opening import open_patches
from patchdesk.frozen import frozen
from patchdesk.model.device import Device
from patchdesk.model.patch import Patch
from patchdesk.storage.atomic import write_atomically
from patchdesk.storage.file_names import safe_name
from patchdesk.storage.settings import SIMULATED

FORMAT = 1


@frozen
class Store:
    before: Patches
    """After a store on the panel, this has every slot that could be chosen there."""
    sent: Patches
    unconfirmed: Collection[Place]
    """The places that are not known to keep what was sent."""

    def strays(self, now: Patches) -> list[Place]:
        """The slots that were chosen on the panel by mistake."""
        others = (place for place in self.before if place not in self.sent and place in now)
        return [
            place
            for place in others
            if differences(self.before[place], now[place])
            and any(
                sent.kind is place[0] and not differences(sent, now[place]) for sent in self.sent.values()
            )
        ]

    def continued(self, device: Device, writes: Patches, now: Patches) -> list[Place]:
        """The places that this store left half-written, or that `writes` is another try at."""
        return [
            place
            for place, new in writes.items()
            if place in self.sent and place in self.before and place in now
            if _lies_between(now[place], self.before[place], self.sent[place])
            if is_same(device, new, self.sent[place])
            or not any(is_same(device, end[place], now[place]) for end in (self.before, self.sent))
        ]


@frozen
class Note:
    """A store as it is kept on disk: the names of two automatic backups, and of places."""

    before: str
    sent: str
    unconfirmed: list[str]


def remember(instrument: Instrument, store: Store) -> Path | None:
    """Returns the file of what is replaced, unless those slots are empty."""
    slots = named(store.sent, most=1)
    before = keep_among_backups(instrument, f"Before storing {slots}", store.before) if store.before else None
    sent = keep_among_backups(instrument, f"Sent to {slots}", store.sent)
    _write(instrument, Note(before.name if before else "", sent.name, _keys(store.unconfirmed)))
    return before


def confirm(instrument: Instrument, places: Iterable[Place]) -> None:
    """If this cannot be noted, the only harm is that another try sends them again."""
    with suppress(FileError):
        note, confirmed = _read(instrument), set(_keys(places))
        rest = [key for key in note.unconfirmed if key not in confirmed]
        _write(instrument, Note(note.before, note.sent, rest))


def last_store(instrument: Instrument) -> Store:
    note = _read(instrument)
    sent, unconfirmed = _patches(instrument, note.sent), set(note.unconfirmed)
    places = {place for place, key in zip(sent, _keys(sent), strict=True) if key in unconfirmed}
    return Store(_patches(instrument, note.before) if note.before else {}, sent, places)


def unfinished_store(instrument: Instrument) -> Store | None:
    with suppress(FileError):
        if _read(instrument).unconfirmed:
            return last_store(instrument)
    return None


def backup_folder(instrument: Instrument) -> Path:
    return instrument.studio.backups.folder / safe_name(instrument.device.id)


def _lies_between(patch: Patch, one: Patch, other: Patch) -> bool:
    return all(byte in ends for byte, *ends in zip(patch.data, one.data, other.data, strict=True))


def _keys(places: Iterable[Place]) -> list[str]:
    return [str(slot or kind.id) for kind, slot in places]


def _patches(instrument: Instrument, name: str) -> dict[Place, Patch]:
    entries = open_patches(backup_folder(instrument) / name, instrument.studio.catalogue).entries
    if flawed := next((entry for entry in entries if entry.flaws), None):
        raise FileError(f"The automatic backup {name} is damaged ({flawed.flaws[0]}). Use restore on it.")
    return {(entry.patch.kind, entry.slot): entry.patch for entry in entries}


def _path(instrument: Instrument) -> Path:
    """What a simulator held must never be put back into the real instrument."""
    unit = f"{instrument.key} simulated" if instrument.settings.port == SIMULATED else instrument.key
    return instrument.studio.folders.state / f"last-store-{safe_name(unit)}.json"


def _write(instrument: Instrument, note: Note) -> None:
    write_atomically(_path(instrument), json.dumps({"format": FORMAT, **vars(note)}).encode())


def _read(instrument: Instrument) -> Note:
    path = _path(instrument)
    if not path.exists():
        raise FileError(f"Nothing has been stored to the {instrument.name} from here.")
    with suppress(OSError, ValueError, KeyError, TypeError):
        fields = json.loads(path.read_bytes())
        if fields["format"] == FORMAT:
            return Note(str(fields["before"]), str(fields["sent"]), [*map(str, fields["unconfirmed"])])
    raise FileError(f"Cannot read {path}. Restore a file from {backup_folder(instrument)} instead.")
