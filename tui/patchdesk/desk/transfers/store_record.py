"""The record of one store, restore or unstore. Its report, its retry and its undoing all follow from it."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum

from patchdesk.desk.edit.diff import has_arrived
from patchdesk.desk.sync.panel_dumps import Place
from patchdesk.desk.transfers.places import Patches, is_same, is_stored_by_panel, merged
from patchdesk.model.device import Device
from patchdesk.model.encoding import ByteOrder
from patchdesk.model.patch import Patch
from patchdesk.protocols.families import family_of


class Outcome(StrEnum):
    """What is known of one place that a store writes."""

    PENDING = "pending"
    """The patch is not known to have arrived."""
    TEMPORARY = "temporary"
    """It was read back, but the instrument forgets it at power-off."""
    WRITTEN = "written"
    """It was sent as a dump, and read back."""
    STORED = "stored"
    """It was stored on the panel, and read back."""
    UNPROVEN = "unproven"
    """It was to be stored on the panel, but the slot read the same beforehand."""
    UNVERIFIED = "unverified"
    """It was sent as a dump, and cannot be read back."""
    EARLIER = "earlier"
    """An earlier try wrote it."""
    MISTAKEN = "mistaken"
    """It was chosen on the panel by mistake, during an earlier try."""


def digest(patch: Patch | None) -> str:
    """Returns a short hash of a patch's bytes and events. Empty for an empty slot."""
    return hashlib.sha256(b"".join([patch.raw, *patch.packets])).hexdigest()[:16] if patch else ""


@dataclass
class StoreRecord:
    """What a store replaces, what it sends, and how far it has come. An unstore is a store too."""

    device: Device
    unit: str
    """The port and device ID that were written to. Empty if that is not known."""
    is_unstore: bool = False
    before: dict[Place, Patch] = field(default_factory=dict)
    """What undoing it puts back. For a store on the panel, this has every slot that can be chosen there."""
    sent: dict[Place, Patch] = field(default_factory=dict)
    outcomes: dict[Place, Outcome] = field(default_factory=dict)
    start: dict[Place, str] = field(default_factory=dict)
    end: dict[Place, str] = field(default_factory=dict)
    """Digests of what each place held when the store began, and once it was written."""
    read_back: dict[Place, Patch] = field(default_factory=dict)
    """For the report only. It is not kept on disk."""

    def add(self, place: Place, old: Patch | None, new: Patch) -> None:
        """Notes that `new` is to replace `old`, which is None for an empty slot."""
        if old:
            self.before[place] = old
        self.sent[place], self.outcomes[place], self.start[place] = new, Outcome.PENDING, digest(old)

    def watch(self, patches: Patches) -> None:
        """Notes what other slots hold, as any of them may be chosen on the panel by mistake."""
        self.before |= {place: patch for place, patch in patches.items() if place not in self.sent}

    def note(self, place: Place, outcome: Outcome, held: Patch) -> None:
        """Notes how writing a place ended, and what it holds now."""
        self.outcomes[place], self.end[place], self.read_back[place] = outcome, digest(held), held

    def go_on_from(self, earlier: "StoreRecord", writes: Patches, now: Patches) -> bool:
        """Joins an unfinished store that `writes` is another try at, so that one unstore undoes both.

        Returns whether this record now covers all of the earlier one, and so can take its place.
        """
        continued = [place for place in writes if earlier._is_continued(place, writes[place], now.get(place))]
        if not continued and not (self.is_unstore and earlier.is_unstore):
            return False
        mistaken = [p for p in earlier.places(Outcome.MISTAKEN) if digest(now.get(p)) == earlier.end.get(p)]
        for place in dict.fromkeys([*continued, *earlier.strays(now), *mistaken]):
            if place not in self.sent:
                self.add(place, now[place], now[place])
                self.note(place, Outcome.EARLIER if place in continued else Outcome.MISTAKEN, now[place])
            self.before[place] = earlier.before[place]
        is_covered = self.is_unstore or {*continued, *mistaken} == set(earlier.sent)
        if not is_covered or self.is_unstore != earlier.is_unstore:
            return False
        self.start |= {place: earlier.start[place] for place in continued}
        self.start |= {place: digest(self.before[place]) for place in self.places(Outcome.MISTAKEN)}
        return True

    def read_as(self, order: ByteOrder) -> None:
        """Reads its patches in the unit's byte order, which their files may be too short to show."""
        self.before = {place: patch.read_as(order) for place, patch in self.before.items()}
        self.sent = {place: patch.read_as(order) for place, patch in self.sent.items()}

    def set_unit(self, unit: str) -> None:
        self.unit = unit

    def places(self, *outcomes: Outcome) -> list[Place]:
        return [place for place, outcome in self.outcomes.items() if outcome in outcomes]

    @property
    def unfinished(self) -> list[Place]:
        """The places that are not known to keep what was sent."""
        return self.places(Outcome.PENDING, Outcome.TEMPORARY)

    @property
    def has_changed_something(self) -> bool:
        """Whether a place was seen to hold something else afterwards."""
        checked = (place for place in self.end if self.outcomes[place] is not Outcome.UNVERIFIED)
        return any(self.end[place] != self.start[place] for place in checked)

    @property
    def has_changed_nothing(self) -> bool:
        """Whether it finished, and every place holds what it held. Both this and the above can be false."""
        return not self.unfinished and self.end == self.start

    def has_had_effect(self, now: Patches) -> bool:
        """Whether there is anything to undo, judged by what the instrument holds `now` where need be."""
        changing = (place for place, new in self.sent.items() if digest(new) != self.start[place])
        return (
            self.has_changed_something
            or any(digest(now.get(place)) != self.start[place] for place in changing)
            or bool(self.strays(now))
        )

    @property
    def may_have_strayed(self) -> bool:
        """Whether a patch was to be stored on the panel, and may have gone to any slot."""
        return bool(self.places(Outcome.PENDING) and self.before.keys() - self.sent.keys())

    @property
    def involved(self) -> list[Place]:
        """The places that it may have changed."""
        return list(self.sent | self.before if self.may_have_strayed else self.sent)

    def strays(self, now: Patches) -> list[Place]:
        """Returns the slots that were chosen on the panel by mistake."""
        others = (place for place in self.before if place not in self.sent and place in now)
        return [
            place
            for place in others
            if not has_arrived(self.before[place], now[place]) and self._is_misdirected(place, now[place])
        ]

    def accounts_for(self, place: Place, held: Patch | None) -> bool:
        """Whether this store can have left `held` in the place. If not, something else has changed it."""
        if held is None:
            return place not in self.before
        ends = [patches[place] for patches in (self.before, self.sent) if place in patches]
        if digest(held) in (self.start.get(place), self.end.get(place)) or self._is_one_of(held, ends):
            return True
        may_be_partial = self.outcomes.get(place) in (Outcome.PENDING, Outcome.UNVERIFIED)
        return (may_be_partial and _is_mixture(self.device, held, ends)) or self._is_misdirected(place, held)

    def _is_continued(self, place: Place, new: Patch, held: Patch | None) -> bool:
        """Whether writing `new` there repeats this store, or replaces something that it spoilt."""
        if not (held and place in self.sent and place in self.before and self.accounts_for(place, held)):
            return False
        is_whole = self._is_one_of(held, [self.before[place], self.sent[place]])
        return self._is_one_of(self.sent[place], [new]) or not is_whole

    def _is_one_of(self, held: Patch, patches: Iterable[Patch]) -> bool:
        return any(is_same(self.device, merged(self.device, patch, held), held) for patch in patches)

    def _is_misdirected(self, place: Place, held: Patch) -> bool:
        """Whether it is a patch that was to be stored on the panel, and whose arrival was never seen."""
        waiting = (self.sent[other] for other in self.places(Outcome.PENDING) if other[0] is place[0])
        return is_stored_by_panel(self.device, place) and any(has_arrived(new, held) for new in waiting)


def _is_mixture(device: Device, held: Patch, ends: list[Patch]) -> bool:
    """Whether each part that travels in a message of its own comes from one of `ends`."""
    parts: list[slice] = []
    for block in held.kind.blocks:
        if family_of(device).travels_whole(held.kind) or block.size <= device.protocol.packet:
            parts.append(slice(block.offset, block.end))
        else:
            parts += [slice(at, at + 1) for at in range(block.offset, block.end)]
    return all(any(held.data[part] == end.data[part] for end in ends) for part in parts)
