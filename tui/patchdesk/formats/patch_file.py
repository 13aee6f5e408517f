"""The patches in a file, whatever its form, with what was wrong or passed over."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from patchdesk.formats.recording import Recording
from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.protocols.contents import is_dump, with_content
from patchdesk.protocols.events import Data, Decoded, SequencerEvents, Value
from patchdesk.protocols.families import recognise
from patchdesk.protocols.standard.makers import foreign_model
from patchdesk.words import counted, listed


@dataclass(eq=False)
class Entry:
    """One patch of a file. `messages` are the indexes of the file's messages that carry it."""

    device: Device
    patch: Patch
    slot: Slot | None = None
    device_id: int | None = None
    damage: list[str] = field(default_factory=list)
    messages: list[int] = field(default_factory=list)

    @property
    def flaws(self) -> list[str]:
        """Why it is not sent before the user accepts that."""
        missing = [block.name for block in self.patch.missing_blocks]
        lacks = "most of its values" if len(self.patch.kind.blocks) == 1 else listed(missing, most=4)
        return self.damage + [f"it is incomplete, and lacks {lacks}"] * bool(missing)


@dataclass(frozen=True)
class PatchFile:
    form: str
    entries: Sequence[Entry]
    messages: Sequence[bytes]
    problems: Sequence[str] = ()
    """Damage, each with its place."""
    skipped: Sequence[str] = ()


def assemble(recording: Recording, devices: Iterable[Device]) -> PatchFile:
    """Neither the order of a patch's blocks, nor its device ID, nor messages among them make a difference."""
    entries: list[Entry] = []
    newest: dict[tuple[Kind, Slot | None], Entry] = {}
    problems = [f"{problem.place}: {problem.reason}" for problem in recording.problems]
    skipped: Counter[str] = Counter()
    for index, message in enumerate(recording.messages):
        found = recognise(message, devices)
        if found is None:
            skipped[_foreign(message)] += 1
            continue
        device, decoded = found
        damage = decoded.damage and f"{recording.place(index)}: {decoded.damage}"
        problems += [damage] if damage else []
        contents = [event for event in decoded.events if isinstance(event, Data | Value | SequencerEvents)]
        if not contents and not damage:
            skipped[f"the {device.short} with no patch data"] += 1
        for content in contents:
            entry = newest.get((content.kind, content.slot))
            if entry is None or (isinstance(content, Data) and _starts_another(entry, content, decoded)):
                entry = Entry(device, Patch.unknown(content.kind), content.slot, decoded.device_id)
                entries.append(entry)
                newest[content.kind, content.slot] = entry
            entry.patch = with_content(entry.patch, content)
            entry.damage += [damage] if damage else []
            entry.messages += [index] * (entry.messages[-1:] != [index])
    _blame_cut_messages(recording, entries)
    notes = [f"Passed over {counted(count, 'message')} for {what}." for what, count in skipped.items()]
    return PatchFile(recording.form, entries, recording.messages, problems, [*recording.skipped, *notes])


def _foreign(message: bytes) -> str:
    if message[0] != 0xF0:
        return "notes, controllers or timing"
    return "any instrument" if message[1] in (0x7E, 0x7F) else f"another model ({foreign_model(message)})"


def _starts_another(entry: Entry, data: Data, decoded: Decoded) -> bool:
    """A block that comes again starts the next patch, unless it only repeats what an unfinished one has."""
    patch, place = entry.patch, slice(data.offset, data.end)
    if not is_dump(entry.device, data) or not any(patch.known[place]):
        return False
    return patch.is_complete or patch.data[place] != data.data or decoded.device_id != entry.device_id


def _blame_cut_messages(recording: Recording, entries: Sequence[Entry]) -> None:
    """An incomplete patch shows by itself. Lost sequencer events do not, so their owner is marked."""
    for entry in entries if recording.problems else ():
        if entry.patch.kind.korg and entry.patch.kind.korg.events:
            beside = range(entry.messages[0] + 1, entry.messages[-1] + 2)
            entry.damage += [f"{p.place}: {p.reason}" for p in recording.problems if p.before in beside]
