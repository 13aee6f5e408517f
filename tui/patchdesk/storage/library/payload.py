"""The bytes that the library stores for an item, and the digest that identifies them."""

import hashlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from patchdesk.errors import FileError, InputError
from patchdesk.formats.opening import read_patches
from patchdesk.formats.patches.entry import Entry
from patchdesk.formats.patches.patch_file import PatchFile
from patchdesk.formats.saving import messages_of
from patchdesk.model.device import Device
from patchdesk.model.similarity import fingerprint
from patchdesk.protocols.events import Data
from patchdesk.protocols.families import family_of, recognise
from patchdesk.protocols.foreign_dumps import UNIVERSAL, holds_data
from patchdesk.protocols.standard.makers import foreign_model
from patchdesk.storage.library.metadata import SUFFIX, read_metadata


@dataclass(frozen=True)
class Payload:
    """The data of one item: a patch or, with no entry, the SysEx of a file that is in no patch."""

    entry: Entry | None
    original: Sequence[bytes] = ()
    """The messages that it came in."""

    @cached_property
    def messages(self) -> list[bytes]:
        """The messages to store, addressed to the edit buffer where there is one.

        A wrong checksum stays wrong.
        """
        entry = self.entry
        if entry is None:
            return list(self.original)
        try:
            messages = messages_of(replace(entry, slot=None) if entry.patch.kind.has_buffer else entry)
        except InputError:
            if not self.original:
                raise
            # Korg parameter changes make a part of a patch, which no dump can carry.
            return list(self.original)
        if self._has_wrong_checksum:
            return _break_checksums(entry.device, messages, self.original)
        return messages

    @property
    def syx(self) -> bytes:
        return b"".join(self.messages)

    @cached_property
    def digest(self) -> str:
        """A hash of the data, which ignores the file's format, the slot and the device ID."""
        # A panel's message, unlike its bytes, stays the same when its device file gains a row.
        if self.entry is None or self.entry.patch.kind.is_panel:
            return hashlib.sha256(self.syx).hexdigest()[:16]
        patch = self.entry.patch
        head = f"{patch.kind.device} {patch.kind.id} {self._has_wrong_checksum} ".encode()
        return hashlib.sha256(b"".join([head, patch.raw, patch.known, *patch.packets])).hexdigest()[:16]

    @cached_property
    def sound(self) -> str:
        """The patch's fingerprint, or the digest of unknown SysEx."""
        return fingerprint(self.entry.patch) if self.entry else self.digest

    @cached_property
    def title(self) -> str:
        """The name in the patch's bytes, or the empty string."""
        return (self.entry and self.entry.patch.name) or ""

    @property
    def label(self) -> str:
        """What to call it if it has no name: `System`, `Roland JV-1080`."""
        if self.entry:
            return self.entry.patch.kind.name
        return foreign_model(min(self.original, key=lambda message: message.startswith(UNIVERSAL)))

    @property
    def slot(self) -> str:
        return str(self.entry.slot) if self.entry and self.entry.slot else ""

    @property
    def _has_wrong_checksum(self) -> bool:
        """Whether it came with a wrong checksum.

        Other damage, such as a lost message, cannot be shown in a file, and is only in the metadata.
        """
        if self.entry is None or not any(map(is_wrong_checksum, self.entry.damage)):
            return False
        return family_of(self.entry.device).has_checksums


def is_wrong_checksum(damage: str) -> bool:
    return "wrong checksum" in damage


def payloads_in(file: PatchFile) -> list[Payload]:
    """Returns a payload for each patch in a file or, if it has none, one for all its SysEx."""
    if file.entries:
        return [Payload(entry, [file.messages[index] for index in entry.messages]) for entry in file.entries]
    whole = _as_unknown(file)
    return [whole] if whole.original else []


def stored_payloads(file: PatchFile, path: Path) -> list[Payload]:
    """Returns the payloads of a file in the library.

    One that entered it as unknown SysEx stays the one item that it was, with its ID, name, tags and bytes,
    although a lenient device now knows it. The file's name or its metadata shows that.
    """
    if whole := once_unknown(file):
        if path.name.endswith(f" {whole.digest}.syx"):
            return [whole]
        with suppress(FileError):
            beside = path.with_name(path.name + SUFFIX)
            if beside.is_file() and read_metadata(beside).id == whole.digest:
                return [whole]
    return payloads_in(file)


def once_unknown(file: PatchFile) -> Payload | None:
    """Returns the file as one item of unknown SysEx, if it has patches and all are of lenient devices."""
    is_lenient = file.entries and all(entry.device.protocol.is_lenient for entry in file.entries)
    return _as_unknown(file) if is_lenient else None


def _as_unknown(file: PatchFile) -> Payload:
    return Payload(None, [message for message in file.messages if message[0] == 0xF0])


def leftovers_in(file: PatchFile, devices: Iterable[Device]) -> list[int]:
    """Returns the indexes of the SysEx messages that are in no patch, if any of them holds data.

    Universal messages, such as a song's GM On, are not worth keeping by themselves.
    """
    carried = {index for entry in file.entries for index in entry.messages}
    rest = [at for at, message in enumerate(file.messages) if at not in carried and message[0] == 0xF0]
    with_data = [at for at in rest if holds_data(file.messages[at], devices)]
    if not (file.entries and with_data):
        return rest if with_data else []
    data = set(with_data)
    return [at for at in rest if at in data or not recognise(file.messages[at], devices)]


def read_back(payload: Payload, devices: Iterable[Device]) -> Payload:
    """Returns the payload as its file will be read, or raises InputError if that gives no patch.

    It may differ, because values that fill only part of a byte have no message.
    """
    if payload.entry is None or not (payload.entry.damage or payload.entry.patch.known.strip(b"\xff")):
        return payload
    again = payloads_in(read_patches(payload.syx, devices)) if payload.messages else []
    if len(again) != 1 or again[0].entry is None:
        raise InputError("Too little of it is known to make a patch file.")
    return again[0]


def _break_checksums(device: Device, messages: Sequence[bytes], original: Sequence[bytes]) -> list[bytes]:
    """Gives a wrong checksum to each message with bytes that came under one, or else to the first."""
    doubtful = {offset for message in original for offset in _offsets(device, message, damaged=True)}
    wrong = [message for message in messages if doubtful & _offsets(device, message)] or messages[:1]
    return [family_of(device).with_wrong_checksum(one) if one in wrong else one for one in messages]


def _offsets(device: Device, message: bytes, *, damaged: bool = False) -> set[int]:
    """Returns the patch offsets that a message covers, if its being damaged equals `damaged`."""
    decoded = family_of(device).decode(message)
    events = decoded.events if decoded and bool(decoded.damage) == damaged else ()
    return {
        offset for event in events if isinstance(event, Data) for offset in range(event.offset, event.end)
    }
