"""What the desk knows of one kind of thing on one instrument: what is shown, and what the instrument has."""

import asyncio
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from patchdesk.frozen import frozen
from patchdesk.model.bank import Slot
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch

if TYPE_CHECKING:
    from patchdesk.formats.patch_file import Entry, PatchFile


@frozen
class OpenFile:
    path: Path
    file: "PatchFile"
    entry: "Entry"


@frozen
class Sound:
    """It never changes, so the screen's thread can read it while the MIDI thread makes the next."""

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
        """Each turn of a knob comes through here, and `replace` takes five times as long."""
        return Sound(
            patch, original, self.slot, self.source, self.is_on_instrument, self.is_stored, self.flaws
        )

    @property
    def edits(self) -> list[Parameter]:
        return [] if self.patch.kind.is_controls else self.original.changes_to(self.patch)


@dataclass(eq=False)
class Buffer:
    sound: Sound
    heard: Patch
    """What the instrument has, or will have once the queue has drained."""
    selected: Slot | None = None
    aside: Patch | None = None
    """The edited patch, while the original is played for comparison."""
    held: dict[Parameter, str] = field(default_factory=dict)
    """Why a value waits for a write."""
    estimates: frozenset[Parameter] = frozenset()
    pending: dict[Parameter, None] = field(default_factory=dict)
    """Changes that are not yet planned, because a dump or a change of mode is under way."""
    is_whole: bool = False
    """Whether what is pending changes the patch at large."""
    is_replaced: bool = False
    """Whether it is another patch altogether, which undo or redo has brought back."""
    is_sending: bool = False
    queued: set["asyncio.Future[bool]"] = field(default_factory=set)
    """The edits that wait for the cable."""
    readers: int = 0
    edited_at: dict[Parameter, float] = field(default_factory=dict)
    resting: dict[Hashable, "asyncio.Task[None]"] = field(default_factory=dict)
    selected_at: float = -1e9
    generation: int = 0
    """Counts the patches that the instrument has had, so that a late answer is not taken for the next's."""
    loads: int = 0
    """Counts the patches on show."""
    is_backed_up: bool = False
    is_wanted: bool = False

    @staticmethod
    def unknown(kind: Kind) -> "Buffer":
        return Buffer(Sound.unknown(kind), Patch.unknown(kind))

    @property
    def kind(self) -> Kind:
        return self.heard.kind

    @property
    def patch(self) -> Patch:
        return self.sound.patch

    @property
    def edited(self) -> Sound:
        """What is on show, or what will be again after comparing."""
        return self.sound if self.aside is None else replace(self.sound, patch=self.aside)

    @property
    def address(self) -> Slot | None:
        """Where edits go: to the slot itself, for a kind with no edit buffer."""
        return None if self.kind.has_buffer else self.sound.slot

    @property
    def waiting(self) -> list[Parameter]:
        """What is shown, but has not reached the instrument."""
        if not self.sound.is_on_instrument:
            return []
        return [change for change in self.heard.changes_to(self.patch) if not change.read_only]

    def show(self, patch: Patch) -> None:
        self.sound = self.sound.with_patches(patch, self.sound.original)

    def replace_sound(self, sound: Sound) -> None:
        self.sound, self.aside, self.held = sound, None, {}
        self.loads += 1
        self.pending.clear()
        self.is_whole = self.is_replaced = False

    def now_holds(self, patch: Patch) -> None:
        """The instrument has another patch, so nothing that was known or asked of the last one counts."""
        self.heard, self.estimates, self.is_backed_up = patch, frozenset(), False
        self.generation += 1
        self.edited_at.clear()

    def now_plays(self, slot: Slot | None, patch: Patch) -> None:
        """A slot has been selected."""
        self.withdraw()
        self.now_holds(patch)
        self.selected, self.selected_at = slot, asyncio.get_running_loop().time()

    def withdraw(self) -> None:
        """Edits that have not left yet must not land on another patch."""
        for sending in list(self.queued):
            sending.cancel()

    async def finish_sending(self) -> None:
        """Returns once no dump or change of mode is under way. Those may be overtaken by what comes later."""
        while self.is_sending:
            await asyncio.sleep(0.01)
