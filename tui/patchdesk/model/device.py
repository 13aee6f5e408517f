"""A model of instrument, as its device file declares it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from patchdesk.errors import InputError
from patchdesk.model.bank import Bank, Slot
from patchdesk.model.kind import Kind
from patchdesk.model.page import Page
from patchdesk.model.parameter import Condition, Parameter
from patchdesk.model.sysex import Template
from patchdesk.tomlfile import Table
from patchdesk.words import did_you_mean, listed


class Signal(NamedTuple):
    """A message to an address outside every patch."""

    address: bytes
    text: str
    rereads: bool


@dataclass(frozen=True)
class Protocol:
    """How an instrument speaks SysEx: its family, model ID, addressing and quirks."""

    family: str
    model: bytes
    address_bytes: int
    device_ids: range
    factory_id: int
    """The default device ID, as on the wire. Panels count from 1."""
    broadcast: bool
    requests: bool
    needs_bulk_load: bool
    """Whole patches are safe only while the panel is set to receive them, and live edits only singly."""
    packet: int
    writes_reserved: bool
    commit: int | None
    """The address that must be written after each live edit."""
    echoes: bool
    signals: tuple[Signal, ...]
    low_byte_first: bool | None
    """None leaves it to each Korg dump, and is high first in other families."""
    is_lenient: bool = False
    """Its dumps are sent as they are with a warning, and stay whole where the library has them as unknown."""
    takes_knobs: bool = False
    """Live edits go as the controllers that its knobs send."""
    results: tuple[tuple[Template, str | None], ...] = ()
    """The templates of its answers to a dump, each with why it refuses, or None if it does not."""


@dataclass(frozen=True)
class Limits:
    """What the instrument can take. Times are in seconds."""

    gap: float
    dump_gap: float
    switch_gap: float
    """The pause between live edits of different parameters."""
    burst: int
    """The most parameters that one action may send singly."""
    stream: int | None
    """How often live edits may move on to another parameter within `stream_time`."""
    stream_time: float
    overflow: int | None
    """How many such edits in a stream have been seen to stop the instrument."""
    settle: float
    """The pause after a program change."""
    store: float
    """The pause after a write to memory."""


class Links(NamedTuple):
    """The IDs of parameters that the desk itself needs to understand."""

    channel: str
    selected: tuple[str, ...]
    reports_edits: str
    receives_programs: tuple[str, ...]
    bank_map: str


@dataclass(frozen=True)
class Guide:
    """Sentences that tell the user what to do on the panel. They are only shown, and may be empty."""

    connect: str
    read: str
    write: str
    after_write: str
    store: str
    restore: str


class KnobTarget(NamedTuple):
    """A parameter that a knob on the panel may move."""

    id: str
    when: tuple[Condition, ...] = ()
    """The knob moves it only while these hold, besides the parameter's own conditions."""
    is_unsure: bool = False
    """The sources leave it in doubt, so the knob's value is never taken for the parameter's."""


@dataclass(frozen=True, eq=False)
class Device:
    """A model of instrument: its protocol, kinds of patch, banks and pages."""

    id: str
    name: str
    short: str
    position: int | None
    path: Path
    origin: Table
    identities: tuple[bytes, ...]
    port_hints: tuple[str, ...]
    protocol: Protocol
    limits: Limits
    links: Links
    guide: Guide
    kinds: Mapping[str, Kind]
    banks: Mapping[str, Bank]
    pages: tuple[Page, ...]
    controllers: Mapping[int, str]
    knobs: Mapping[int, tuple[KnobTarget, ...]]
    """Controllers that the panel sends for an edit, and the parameters that each may stand for."""
    plays_notes: bool
    stores_last: str
    """Whether a slot that was written over MIDI outlives a power cycle: `yes`, `no` or `unsure`."""

    @property
    def main_kind(self) -> Kind:
        """The first kind in the device file: the sound that is played."""
        return next(iter(self.kinds.values()))

    @property
    def bank_maps(self) -> int:
        """How many alternative sets of bank select numbers it has."""
        return max(
            (len(numbers) for bank in self.banks.values() for numbers in (bank.msb, bank.lsb)), default=1
        )

    @property
    def templates(self) -> list[Template]:
        """All the messages that a device file of the general SysEx family describes."""
        own = [one for kind in self.kinds.values() if kind.sysex for one in kind.sysex.templates]
        return own + [template for template, _ in self.protocol.results]

    def parameters(self) -> Iterator[Parameter]:
        for kind in self.kinds.values():
            yield from kind.layout.parameters

    def kind_of(self, id: str) -> Kind:
        """Returns the kind that a parameter's or group's ID belongs to."""
        return _kind_in(self, id)

    def find(self, id: str) -> Parameter | None:
        """Returns the parameter with exactly this ID, or None."""
        return self.kind_of(id).layout.find(id)

    def under(self, id: str) -> list[Parameter]:
        """Returns the parameter with this ID, or all in the group with it."""
        return self.kind_of(id).layout.under(id)

    def parameter(self, typed: str) -> Parameter:
        """Returns the parameter that the user typed, or raises an InputError with suggestions."""
        id = typed.strip().lower()
        found = self.find(id)
        if found is None:
            hint = did_you_mean(id, (parameter.id for parameter in self.kind_of(id).layout.parameters))
            hint = hint or did_you_mean(id, (parameter.id for parameter in self.parameters()))
            if not hint and not self.kind_of(id).has_layout:
                hint = " Its device file has no layout that would name its values."
            hint = hint or f" `patchdesk params {self.id}` lists them."
            raise InputError(f"The {self.short} has no parameter '{typed}'.{hint}")
        return found

    def kind(self, typed: str) -> Kind:
        """Returns the kind that the user typed, or raises InputError."""
        if typed.lower() not in self.kinds:
            raise InputError(f"The {self.short} has no '{typed}'. It has {listed(self.kinds)}.")
        return self.kinds[typed.lower()]

    def slot(self, typed: str) -> Slot:
        """Returns the slot that the user typed, or raises InputError."""
        prefix, _, label = typed.strip().lower().rpartition(":")
        named = [bank for bank in self.banks.values() if bank.prefix == prefix]
        # A label that only a preset has needs no prefix, and `user:` may be spelt out.
        others = [bank for bank in self.banks.values() if bank.id == prefix or not prefix]
        for bank in named + [bank for bank in others if bank.kind == self.main_kind.id]:
            if slot := bank.find(label):
                return slot
        runs = [f"{bank.slots[0]} to {bank.slots[-1]}" for bank in named or self.banks.values()]
        raise InputError(f"The {self.short} has no slot '{typed}'. It has {listed(runs) or 'no slots'}.")


@lru_cache(1024)
def _kind_in(device: Device, id: str) -> Kind:
    return kind_of(id, device.kinds)


def kind_of(id: str, kinds: Mapping[str, Kind]) -> Kind:
    """Returns the kind that an ID belongs to. Its prefix alone tells, so no layout has to be read."""
    dotted, found, longest = f"{id}.", next(iter(kinds.values())), -1
    for kind in kinds.values():
        if dotted.startswith(kind.prefix) and len(kind.prefix) > longest:
            found, longest = kind, len(kind.prefix)
    return found
