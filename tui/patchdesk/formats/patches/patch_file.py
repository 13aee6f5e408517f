"""Assembles the messages of a recording into patches, and notes which of them are damaged."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from patchdesk.errors import FileError
from patchdesk.formats.patches.byte_orders import byte_orders, order_notes
from patchdesk.formats.patches.entry import Entry
from patchdesk.formats.patches.grouping import Fragment, MessageSorter, group_by_patch, patch_of
from patchdesk.formats.patches.losses import Loss, find_losses
from patchdesk.formats.patches.slot_names import named_slot
from patchdesk.formats.recording import LARGEST_FILE, Part, Recording, Stamp
from patchdesk.model.device import Device
from patchdesk.model.encoding import ByteOrder
from patchdesk.model.patch import Patch
from patchdesk.protocols.korg.sequencer import skips_a_packet
from patchdesk.words import counted

# An incomplete patch takes as much memory as a whole one.
_MOST_BYTES = 4 * LARGEST_FILE
PASSED_OVER = "Passed over"
"""How the sentences begin that count messages which are in no patch."""


@dataclass(frozen=True)
class PatchFile:
    """The patches in a file of any format, with its messages and what was damaged or skipped."""

    form: str
    entries: Sequence[Entry]
    messages: Sequence[bytes]
    problems: Sequence[str] = ()
    """Damage, each with its location."""
    skipped: Sequence[str] = ()
    parts: Sequence[Part] = ()
    losses: Sequence[Loss] = ()
    """Patch data that is in no entry, so that whatever is made from the entries drops it."""
    doubts: Sequence[str] = ()
    """Sentences on values that may be misread."""
    stamps: Sequence[Stamp] = ()
    tolerated: frozenset[str] = frozenset()
    """The problems that only a lenient device's file sees, and which another firmware may explain."""

    @property
    def firm_problems(self) -> list[str]:
        """The problems that keep it from being sent as it is."""
        return [problem for problem in self.problems if problem not in self.tolerated]


def assemble(recording: Recording, devices: Iterable[Device]) -> PatchFile:
    """Finds the patches in a recording.

    The order of a patch's blocks, its device ID and other messages among them make no difference.
    """
    sorter, room = MessageSorter(recording.messages, devices), _MOST_BYTES
    found: list[tuple[Sequence[Fragment], Part]] = []
    alone: list[int] = []
    for part in recording.parts or [Part(range(len(recording.messages)))]:
        groups = [
            group for fragments in sorter.by_destination(part.messages) for group in group_by_patch(fragments)
        ]
        room -= sum(group[0][1].destination.kind.size for group in groups)
        if room < 0:
            raise FileError("It has parts of more patches than 256 MiB hold. Divide it into smaller files.")
        alone += [len(found)] if len(groups) == 1 and part.slot else []
        found += [(group, part) for group in groups]
    entries = [
        _entry(group, part, order) for (group, part), order in zip(found, byte_orders(found), strict=True)
    ]
    for entry, part in ((entries[at], found[at][1]) for at in alone):
        entry.slot = entry.slot or named_slot(entry.device, entry.patch.kind, part.slot)
    entries.sort(key=lambda entry: entry.messages[0])
    damage = {index: f"{recording.location(index)}: {reason}" for index, reason in sorter.damage.items()}
    carried = {index for entry in entries for index in entry.messages} if damage else set()
    unused = {index: reason for index, reason in sorter.damage.items() if index not in carried}
    _mark_damage(entries, recording, damage, unused)
    losses = find_losses(recording, unused | sorter.unplaced, devices)
    passed = [f"{PASSED_OVER} {counted(count, 'message')} {what}." for what, count in sorter.passed.items()]
    problems, skipped = _problems(recording, sorter), [*recording.skipped, *passed]
    doubts = order_notes(entry.patch for entry in entries)
    return PatchFile(
        recording.form,
        entries,
        recording.messages,
        problems,
        skipped,
        recording.parts,
        losses,
        doubts,
        recording.stamps,
        frozenset(damage[index] for index in sorter.tolerated),
    )


def find_problems(recording: Recording, devices: Iterable[Device]) -> list[str]:
    """Returns the `problems` that `assemble` would find, in less time. Missing blocks are not listed."""
    sorter = MessageSorter(recording.messages, devices)
    sorter.check()
    return _problems(recording, sorter)


def _entry(fragments: Sequence[Fragment], part: Part, order: ByteOrder | None) -> Entry:
    first = fragments[0][1]
    indexes = list(dict.fromkeys([fragment[0] for fragment in fragments]))
    destination, damage = first.destination, list(part.damage)
    return Entry(
        destination.device,
        patch_of(fragments, order),
        destination.slot,
        first.device_id,
        damage,
        indexes,
        part.origin,
    )


def _problems(recording: Recording, sorter: MessageSorter) -> list[str]:
    """Lists all damage in the order of the file."""
    found = [(problem.before, f"{problem.location}: {problem.reason}") for problem in recording.problems]
    found += [(index, f"{recording.location(index)}: {reason}") for index, reason in sorter.damage.items()]
    return [words for _, words in sorted(found, key=lambda problem: problem[0])]


def _mark_damage(
    entries: Sequence[Entry], recording: Recording, damage: Mapping[int, str], unused: Iterable[int]
) -> None:
    """Adds to each entry the damage in its messages, and damage next to them that may be its own.

    A missing block shows by itself. Lost sequencer events and optional blocks do not.
    """
    lost = {index: damage[index] for index in unused}
    lost |= {problem.before: f"{problem.location}: {problem.reason}" for problem in recording.problems}
    for entry in entries:
        patch, first = entry.patch, entry.messages[0]
        if damage:
            entry.damage += [damage[index] for index in entry.messages if index in damage]
        if lost and _could_hide_a_loss(patch):
            near = sorted({*entry.messages[1:], *(index + 1 for index in entry.messages)})
            entry.damage += [lost[index] for index in near if index in lost]
        if skips_a_packet(patch.packets):
            entry.damage.append(
                f"{recording.location(first)}: a packet of its events is missing or out of order"
            )


def _could_hide_a_loss(patch: Patch) -> bool:
    """Returns whether the patch could have lost data and still look complete."""
    if patch.kind.korg:
        return patch.kind.is_sequence
    return any(not block.least and not patch.known_runs(block) for block in patch.kind.blocks)
