"""Keeps the record of an instrument's last store on disk, from before its first byte is sent."""

import json
from contextlib import suppress
from pathlib import Path
from typing import TypedDict

from patchdesk.desk.instrument import Instrument
from patchdesk.desk.sync.panel_dumps import Place
from patchdesk.desk.transfers.backup import keep_among_backups
from patchdesk.desk.transfers.places import Patches, named, place_key, unit_key
from patchdesk.desk.transfers.store_record import Outcome, StoreRecord, digest
from patchdesk.errors import FileError
from patchdesk.formats.opening import open_patches
from patchdesk.model.patch import Patch
from patchdesk.storage.atomic import write_atomically
from patchdesk.storage.file_names import safe_name

FORMAT = 2
# Only stores that may have changed nothing lie over an earlier one, which on a GT-5 is each of them.
MOST_KEPT = 20


class _Saved(TypedDict):
    """A record as it is on disk. Its patches are in two automatic backups, which it names."""

    before: str
    sent: str
    unit: str
    is_unstore: bool
    places: dict[str, list[str]]
    """The outcome of each place, and the digests of its start and its end."""


class LastStore:
    """The newest record, and under it the earlier ones that count if it turns out to have changed nothing.

    Creating one reads the disk, and its methods block. A spoilt file stops an unstore, but no store.
    """

    def __init__(self, instrument: Instrument) -> None:
        self._instrument = instrument
        self._path = instrument.context.folders.state / f"last-store-{safe_name(unit_key(instrument))}.json"
        self._folder = instrument.context.backups.folder / safe_name(instrument.device.id)
        self._saved: list[_Saved] = []
        self._volatile: set[tuple[str, str]] = set()
        """Each place and patch that was sent as a dump, and may read right and yet be lost at power-off."""
        self._problem = f"Nothing has been stored to the {instrument.name} from here."
        try:
            if self._path.exists():
                self._read()
        except FileError as error:
            self._problem = str(error)
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            self._problem = f"Cannot read {self._path}. Restore a file from {self._folder} instead."

    def __len__(self) -> int:
        return len(self._saved)

    def record(self, depth: int = 0) -> StoreRecord:
        """Returns the newest record, or the one that is `depth` older."""
        if not self._saved:
            raise FileError(self._problem)
        saved = self._saved[depth]
        before, sent = self._patches(saved["before"]), self._patches(saved["sent"])
        if set(map(place_key, sent)) != set(saved["places"]):
            raise FileError(f"The automatic backup {saved['sent']} has been changed. Use restore instead.")
        rows = {place: saved["places"][place_key(place)] for place in sent}
        outcomes = {place: Outcome(outcome) for place, (outcome, _, _) in rows.items()}
        start = {place: start for place, (_, start, _) in rows.items()}
        end = {place: end for place, (_, _, end) in rows.items() if end}
        device = self._instrument.device
        return StoreRecord(device, saved["unit"], saved["is_unstore"], before, sent, outcomes, start, end)

    def unfinished(self) -> StoreRecord | None:
        """Returns the newest record, if that store did not finish and its patches can be read."""
        outcomes = {row[0] for saved in self._saved[:1] for row in saved["places"].values()}
        with suppress(FileError):
            if outcomes & {Outcome.PENDING, Outcome.TEMPORARY}:
                return self.record()
        return None

    def may_be_forgotten(self, place: Place, held: Patch) -> bool:
        """Whether the place may hold this patch only until power-off."""
        return (place_key(place), digest(held)) in self._volatile

    def file_of(self, side: str, depth: int = 0) -> Path | None:
        """Returns the automatic backup of a record's `before` or `sent`. None for empty slots."""
        name = self._saved[depth]["before"] if side == "before" else self._saved[depth]["sent"]
        return self._folder / name if name else None

    def begin(self, record: StoreRecord, volatile: Patches, *, replacing: int = 0) -> None:
        """Saves what is about to be replaced, and puts the record in the place of the newest `replacing`."""
        instrument, slots = self._instrument, named(record.sent, most=1)
        before = record.before and keep_among_backups(instrument, f"Before storing {slots}", record.before)
        sent = keep_among_backups(instrument, f"Sent to {slots}", record.sent)
        saved = _as_saved(record, before.name if isinstance(before, Path) else "", sent.name)
        self._saved = [saved, *self._saved[replacing:]][:MOST_KEPT]
        self._volatile |= {(place_key(place), digest(patch)) for place, patch in volatile.items()}
        self._write()

    def end(self, record: StoreRecord) -> None:
        """Saves how the store ended. If that fails, the only harm is that another try checks it again."""
        self._saved[0] = _as_saved(record, self._saved[0]["before"], self._saved[0]["sent"])
        if record.has_changed_something:
            del self._saved[1:]
        elif record.has_changed_nothing and len(self._saved) > 1 and not record.is_unstore:
            del self._saved[0]
        lasting = set(map(place_key, record.places(Outcome.WRITTEN, Outcome.STORED, Outcome.UNPROVEN)))
        self._volatile = {pair for pair in self._volatile if pair[0] not in lasting}
        with suppress(FileError):
            self._write()

    def _write(self) -> None:
        fields = {"format": FORMAT, "stores": self._saved, "volatile": sorted(self._volatile)}
        write_atomically(self._path, json.dumps(fields).encode())

    def _read(self) -> None:
        fields = json.loads(self._path.read_bytes())
        if fields["format"] == 1:
            self._read_first_format(str(fields["before"]), str(fields["sent"]), set(fields["unconfirmed"]))
        elif fields["format"] == FORMAT:
            self._volatile = {(str(key), str(sound)) for key, sound in fields["volatile"]}
            self._saved = [_checked(saved) for saved in fields["stores"]]
        else:
            raise ValueError(fields["format"])

    def _read_first_format(self, before: str, sent: str, unconfirmed: set[str]) -> None:
        """Reads format 1: one store, and of each place only whether it kept its patch."""
        record, old = StoreRecord(self._instrument.device, unit=""), self._patches(before)
        for place, new in self._patches(sent).items():
            record.add(place, old.get(place), new)
            if place_key(place) in unconfirmed:
                self._volatile.add((place_key(place), digest(new)))
            else:
                record.note(place, Outcome.WRITTEN, new)
        self._saved = [_as_saved(record, before, sent)]

    def _patches(self, name: str) -> dict[Place, Patch]:
        if not name:
            return {}
        entries = open_patches(self._folder / name, self._instrument.context.catalogue).entries
        if flawed := next((entry for entry in entries if entry.flaws), None):
            raise FileError(f"The automatic backup {name} is damaged ({flawed.flaws[0]}). Use restore on it.")
        return {(entry.patch.kind, entry.slot): entry.patch for entry in entries}


def _as_saved(record: StoreRecord, before: str, sent: str) -> _Saved:
    places = {
        place_key(place): [outcome.value, record.start[place], record.end.get(place, "")]
        for place, outcome in record.outcomes.items()
    }
    return _Saved(before=before, sent=sent, unit=record.unit, is_unstore=record.is_unstore, places=places)


def _checked(saved: _Saved) -> _Saved:
    """Returns a copy of the record, or raises an error if it is not as `_as_saved` writes it."""
    rows = saved["places"].items()
    return _Saved(
        before=str(saved["before"]),
        sent=str(saved["sent"]),
        unit=str(saved["unit"]),
        is_unstore=bool(saved["is_unstore"]),
        places={key: [Outcome(outcome).value, str(start), str(end)] for key, (outcome, start, end) in rows},
    )
