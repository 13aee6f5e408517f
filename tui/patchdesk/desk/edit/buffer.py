"""The current patch of each kind, as the user sees it: its values, its original, and where it came from."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from patchdesk.desk.sync.state import Scope, Sync, with_values
from patchdesk.formats.patches.entry import Entry
from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch

if TYPE_CHECKING:
    from patchdesk.formats.patches.patch_file import PatchFile


@dataclass(frozen=True)
class OpenFile:
    """One patch of a file that has been read."""

    path: Path
    file: "PatchFile"
    entry: Entry


@dataclass(frozen=True)
class Sound:
    """A patch with its original and its origin. It never changes, so any thread can read it."""

    patch: Patch
    original: Patch
    slot: Slot | None = None
    source: OpenFile | None = None
    is_on_instrument: bool = True
    """False for a patch that was opened but not sent: editing it sends nothing."""
    is_stored: bool = False
    """The original is known to be in the instrument's memory."""
    flaws: tuple[str, ...] = ()

    @staticmethod
    def unknown(kind: Kind, slot: Slot | None = None, *, is_stored: bool = False) -> "Sound":
        return Sound(Patch.unknown(kind), Patch.unknown(kind), slot, is_stored=is_stored)

    def with_patches(self, patch: Patch, original: Patch) -> "Sound":
        """Returns a copy with these patches. It is called for each turn of a knob, and `replace` is slow."""
        return Sound(
            patch, original, self.slot, self.source, self.is_on_instrument, self.is_stored, self.flaws
        )

    @property
    def edits(self) -> list[Parameter]:
        return [] if self.patch.kind.is_controls else self.original.changes_to(self.patch)


class Buffer:
    """The current patch of one kind on one instrument. Its `sync` has the instrument's side."""

    def __init__(self, kind: Kind) -> None:
        self.kind = kind
        self.sync = Sync(kind)
        self.sound = Sound.unknown(kind)
        self.aside: Patch | None = None
        """The edited patch, while the original is played for comparison."""
        self.loads = 0
        """Counts the patches that have been current, so that a slow job can tell that its own has gone."""
        self.learnt: frozenset[Parameter] = frozenset()
        """The hidden rows of a learning panel whose knobs were turned in this run."""

    @property
    def patch(self) -> Patch:
        return self.sound.patch

    @property
    def edited(self) -> Sound:
        """The current sound, with its edits even during a comparison."""
        return self.sound if self.aside is None else replace(self.sound, patch=self.aside)

    @property
    def address(self) -> Slot | None:
        """The slot that edits go to, for a kind with no edit buffer."""
        return None if self.kind.has_buffer else self.sound.slot

    @property
    def unsent(self) -> list[Parameter]:
        """The values that are shown, but have not reached the instrument."""
        if not self.sound.is_on_instrument:
            return []
        return [change for change in self.sync.on_device.changes_to(self.patch) if not change.read_only]

    def set_patch(self, patch: Patch) -> None:
        """Changes the current patch's values. Sending them is up to the caller."""
        self.sound = self.sound.with_patches(patch, self.sound.original)

    def load(self, sound: Sound) -> None:
        """Makes another patch the current one. That ends a comparison, and drops the edits that wait."""
        self.sound, self.aside = sound, None
        self.loads += 1
        self.sync.drop_unsent()

    def begin_compare(self) -> Patch:
        """Sets the edited patch aside, and returns the original to go to."""
        self.aside = self.patch
        return self.patch.overlaid(self.sound.original)

    def end_compare(self) -> Patch | None:
        """Returns the edited patch to go back to. None if no comparison was under way."""
        edited, self.aside = self.aside, None
        return edited and self.patch.overlaid(edited)

    def set_slot(self, slot: Slot | None) -> None:
        self.sound = replace(self.sound, slot=slot)

    def mark_saved(self, patch: Patch, source: OpenFile) -> None:
        """Notes that the patch was saved to a file, and makes it the original."""
        self.sound = replace(self.sound, original=patch, source=source, is_stored=False)

    def mark_stored(self, slot: Slot) -> None:
        """Notes that the current patch was stored in a slot, and makes it the original."""
        self.sound = replace(self.sound, original=self.patch, slot=slot, source=None)

    def mark_slot_overwritten(self) -> None:
        self.sound = replace(self.sound, is_stored=False)

    def mark_not_sent(self) -> None:
        self.sound = replace(self.sound, is_on_instrument=False)

    def take_answer(self, part: Patch, asked_at: float | None) -> None:
        """Takes in values that were read from the instrument. Edits that it has not had yet stay."""
        sync, sound = self.sync, self.sound
        unsent = [*sync.blocked, *sync.unplanned, *(self.unsent if sync.is_sending else ())]
        fresh = sync.take_answer(part, asked_at)
        if sound.is_on_instrument:
            patch = sound.patch if sync.scope is Scope.OTHER_PATCH else sound.patch.overlaid(fresh)
            patch = with_values(patch, sound.patch, unsent)
            self.sound = sound.with_patches(patch, part.overlaid(sound.original))

    def take_panel_edit(self, edit: Callable[[Patch], Patch]) -> list[Parameter]:
        """Takes in an edit that was made on the panel, and returns the values that it changed there."""
        sound, before = self.sound, self.sync.on_device
        after = edit(before)
        self.sync.update(after, changes := before.changes_to(after))
        if sound.is_on_instrument:
            original = sound.original
            if not original.is_all_known:
                # What was not known before, such as an answer that comes too late, is no edit.
                original = edit(Patch.unknown(self.kind)).overlaid(original)
            self.sound = sound.with_patches(after if sound.patch is before else edit(sound.patch), original)
            self.aside = self.aside and edit(self.aside)
        return changes

    def learn(self, parameter: Parameter) -> None:
        self.learnt |= {parameter}

    def take_control(self, parameter: Parameter, value: int) -> None:
        """Takes in a control that the instrument sent. That is no edit, and nothing to undo."""
        before = self.sync.on_device
        self.sync.update(after := before.with_value(parameter, value))
        is_alike = before is self.patch or before == self.patch
        self.set_patch(after if is_alike else self.patch.with_value(parameter, value))


class Buffers:
    """An instrument's buffers by kind. Each is made when it is first used, and only those are iterated."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self._buffers: dict[Kind, Buffer] = {}

    def __getitem__(self, kind: Kind | str) -> Buffer:
        kind = self.device.kinds[kind] if isinstance(kind, str) else kind
        return self._buffers.get(kind) or self._buffers.setdefault(kind, Buffer(kind))

    def __iter__(self) -> Iterator[Buffer]:
        return iter(self._buffers.copy().values())

    def setting(self, id: str) -> int | None:
        """Returns a value that the instrument is known to have. None if it is unknown, or `id` is empty."""
        return self[self.device.kind_of(id)].sync.on_device.value_of(id) if id else None
