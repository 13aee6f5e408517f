"""Tries a device file on a real dump: what it makes of it, and what to change where that fails."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from patchdesk.formats.patches.entry import Entry
from patchdesk.formats.patches.patch_file import assemble
from patchdesk.formats.recording import Recording
from patchdesk.model.device import Device
from patchdesk.model.scale import Scale
from patchdesk.protocols.events import Remark
from patchdesk.protocols.families import family_of
from patchdesk.words import counted, hex_bytes, listed

_MOST_LISTED = 5
_SHOWN_BYTES = 12
_NOT_A_KROME = (
    'family = "korg" is only for instruments that have the KROME\'s function codes. The minilogue, M1 '
    'and most other Korgs do not: describe their messages with family = "sysex".'
)


@dataclass(frozen=True)
class DumpCheck:
    """The patches that a device file finds in a dump, its faults, and what else there is to say."""

    entries: Sequence[Entry]
    faults: list[str]
    notes: list[str]


def check_dump(device: Device, recording: Recording) -> DumpCheck:
    """Reads a recording by this device file alone."""
    file, family = assemble(recording, [device]), family_of(device)
    decoded = {one: family.decode(one) for one in recording.messages if one[0] == 0xF0}
    own = [one for one in decoded.values() if one]
    faults = [f"Damage at {problem}." for problem in file.problems[:_MOST_LISTED]]
    if len(file.problems) > _MOST_LISTED:
        faults.append(f"There is more damage: {len(file.problems) - _MOST_LISTED:,} more.")
    remarks = [event for one in own for event in one.events if isinstance(event, Remark) and event.is_stray]
    # An address map may leave things out on purpose, but a patch with no slot would be lost.
    faults += [*dict.fromkeys(f"{one.text}." for one in remarks if one.stores)][:_MOST_LISTED]
    if incomplete := next((entry for entry in file.entries if not entry.patch.is_complete), None):
        faults.append(f"A {incomplete.patch.kind.name} is not whole: {incomplete.flaws[-1]}.")
    notes = [*dict.fromkeys(f"{one.text}." for one in remarks if not one.stores)][:_MOST_LISTED]
    notes += _doubts(file.entries)
    if foreign := [message for message, meaning in decoded.items() if meaning is None]:
        notes.append(f"Not described: {_shapes(foreign)}.")
    if not file.entries:
        faults.append("The device file finds no patch in this dump.")
    if faults:
        faults += _advice(device, [one.damage for one in own if one.damage], list(decoded), bool(own))
    return DumpCheck(file.entries, faults, notes)


def _advice(device: Device, damage: Sequence[str], messages: Sequence[bytes], is_own: bool) -> Iterator[str]:
    if not messages:
        return
    if device.protocol.family == "korg" and is_own:
        yield f"{_NOT_A_KROME} This dump has {_shapes(messages)}."
    elif not is_own:
        key = "the templates" if device.templates else "'family' and 'model'"
        yield f"Compare {key} with how its messages start."
    elif device.templates and any("wrong length" in reason for reason in damage):
        yield "If the dump is sound, check 'size', 'packing', what is around 'data', and the bank's 'slots'."
    elif device.templates and damage:
        yield "If the dump is sound, try another checksum, or put ( and ) around the bytes that it covers."


def _doubts(entries: Sequence[Entry]) -> Iterator[str]:
    """Yields what a wrong offset or packing would cause, though some real patches have it too."""
    if garbled := sum("\ufffd" in (entry.patch.name or "") for entry in entries):
        yield (
            f"{garbled:,} of {counted(len(entries), 'name')} cannot be printed. "
            "If that is most of them, check 'title', 'packing' and 'characters'."
        )
    beyond = Counter(
        parameter.id
        for entry in entries
        for parameter, value in entry.patch.values()
        if isinstance(scale := entry.patch.scale(parameter), Scale) and not scale.holds(value)
    )
    if beyond:
        counts = (f"{id} in {counted(count, 'patch')}" for id, count in beyond.most_common())
        yield f"Out of range: {listed(counts, most=_MOST_LISTED)}."


def _shapes(messages: Sequence[bytes]) -> str:
    """Lists the first message of each length, by its start."""
    firsts = {len(message): message for message in reversed(messages)}
    shapes = (
        f"{hex_bytes(one[:_SHOWN_BYTES])}… ({counted(size, 'byte')})" for size, one in sorted(firsts.items())
    )
    return listed(shapes, most=3)
