"""What is known of an instrument's slots without selecting them, and whose names the screen wants."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

from patchdesk.desk.connection.state import LinkState
from patchdesk.model.bank import Slot
from patchdesk.model.patch import Patch
from patchdesk.model.similarity import fingerprint
from patchdesk.storage.name_cache import NameCache, SlotName


@dataclass(frozen=True)
class WantedNames:
    """Which names are to be read in the background."""

    scope: Literal["none", "visible", "all"] = "all"
    visible: tuple[Slot, ...] = ()
    mentioned: tuple[Slot, ...] = ()
    """Read first: the visible slots of the patch list, and those named on a page such as a mixer."""
    categories: bool = False
    """Whether a category has been shown, so that its name is wanted."""


class SlotCache:
    """The names of an instrument's slots, the patches that its panel has dumped, and what is not stored."""

    def __init__(self, name_cache: NameCache, key: str, link_state: LinkState) -> None:
        self.names: dict[str, SlotName] = {}
        self.dumped: dict[Slot, Patch] = {}
        """What came in dumps from the panel, for slots that cannot be asked for."""
        self.unstored: set[Slot] = set()
        """Objects with no edit buffer that were edited since they were last stored."""
        self.wanted = WantedNames()
        self._wake: Callable[[], object] = lambda: None
        self._name_cache = name_cache
        self._key = key
        self._link_state = link_state

    def name(self, slot: Slot) -> SlotName | None:
        return SlotName(slot.bank.names[slot.index]) if slot.bank.names else self.names.get(str(slot))

    def note_name(self, slot: Slot, patch: Patch) -> None:
        """Notes the name of the patch in a slot, if that part of it is known."""
        kind, name, known = patch.kind, patch.name, self.names.get(str(slot))
        if name is None:
            return
        category = patch.text(kind.parameter(kind.category)) if kind.category else None
        sound = known.sound if known and known.name == name else ""
        sound = fingerprint(patch) if patch.is_complete else sound
        self.names[str(slot)] = SlotName(name, category or "", bool(patch.value_of(kind.favourite)), sound)

    def note_dumped(self, slot: Slot, patch: Patch) -> None:
        self.dumped[slot] = patch

    def note_edited(self, slot: Slot, patch: Patch | None = None) -> None:
        """Notes that a slot was edited in place, and, if that is known, what it holds now."""
        self.unstored.add(slot)
        if patch and slot in self.dumped:
            self.dumped[slot] = patch

    def note_stored(self, slot: Slot, patch: Patch) -> None:
        """Notes a store. A store request takes along the other edited objects of the kind."""
        self.note_name(slot, patch)
        self.note_edited(slot, patch)
        self.unstored.discard(slot)
        if self._link_state.family.travels_whole(patch.kind):
            self.unstored = {one for one in self.unstored if one.bank.kind != slot.bank.kind}

    def load_names(self) -> None:
        """Reads the names of earlier runs from the disk."""
        self.names = self._name_cache.read(self._key)

    async def save_names(self) -> None:
        """Keeps the names that were read in this run for later runs, unless they are a simulator's."""
        link = self._link_state.link
        fresh = {slot: name for slot, name in self.names.items() if not name.is_stale}
        if fresh and not (link and link.connection.simulator):
            await asyncio.to_thread(self._name_cache.write, self._key, fresh)

    def want(self, **changes: Any) -> None:
        """Changes these fields of `wanted`."""
        if (wanted := replace(self.wanted, **changes)) != self.wanted:
            self.wanted = wanted
            self._wake()

    def on_wanted(self, wake: Callable[[], object]) -> None:
        """Has `wake` called whenever `wanted` changes."""
        self._wake = wake
