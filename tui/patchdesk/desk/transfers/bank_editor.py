"""A bank that is rearranged offline, and then written as a list of changes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from patchdesk.desk.transfers.places import quoted
from patchdesk.errors import InputError
from patchdesk.model.assignment import parse_value
from patchdesk.model.bank import Slot
from patchdesk.model.encoding import ByteOrder
from patchdesk.model.patch import Patch
from patchdesk.model.similarity import fingerprint


@dataclass(frozen=True)
class BankEdit:
    """A bank as it was and as it is to be. Each change returns a new one, so undo is keeping the old."""

    before: Mapping[Slot, Patch]
    patches: Mapping[Slot, Patch]

    @property
    def changes(self) -> dict[Slot, Patch]:
        return {slot: patch for slot, patch in self.patches.items() if patch != self.before.get(slot)}

    def review(self) -> list[str]:
        """Returns a line for each changed slot, which warns if its old patch would be lost."""
        lines, sounds = [], {fingerprint(patch) for patch in set(self.patches.values())}
        for slot, patch in self.changes.items():
            old = self.before.get(slot)
            line = f"{slot}: {quoted(old)} → {quoted(patch)}"
            if old and fingerprint(old) not in sounds:
                line += f" ({quoted(old)} is in no other slot)"
            lines.append(line)
        return lines

    def patch(self, slot: Slot) -> Patch:
        if slot not in self.patches:
            raise InputError(f"{slot} is not in this bank.")
        return self.patches[slot]

    def filled(self, slot: Slot, patch: Patch) -> "BankEdit":
        if any(other.kind.device != patch.kind.device for other in self.patches.values()):
            raise InputError("That patch is for another instrument.")
        if patch.kind.id != slot.bank.kind or not slot.bank.writable:
            raise InputError(f"{slot} cannot take a {patch.kind.name}.")
        old = self.patches.get(slot)
        if old and old.order and ByteOrder.UNSURE not in (old.order, patch.order):
            patch = patch.sent_as(old.order)
        return replace(self, patches={**self.patches, slot: patch})

    def copied(self, source: Slot, target: Slot) -> "BankEdit":
        return self.filled(target, self.patch(source))

    def swapped(self, one: Slot, other: Slot) -> "BankEdit":
        return self.filled(one, self.patch(other)).filled(other, self.patch(one))

    def moved(self, source: Slot, target: Slot) -> "BankEdit":
        """Returns the bank with a patch moved. What lies between closes up, so nothing is lost."""
        if self.patch(source).kind is not self.patch(target).kind:
            raise InputError(f"{target} holds another kind of patch.")
        slots = [slot for slot in self.patches if slot.bank.kind == source.bank.kind]
        patches = [self.patches[slot] for slot in slots]
        patches.insert(slots.index(target), patches.pop(slots.index(source)))
        return replace(self, patches={**self.patches, **dict(zip(slots, patches, strict=True))})

    def renamed(self, slot: Slot, name: str) -> "BankEdit":
        patch = self.patch(slot)
        if not patch.kind.title:
            raise InputError(f"A {patch.kind.name} has no name.")
        title = patch.kind.parameter(patch.kind.title)
        return self.filled(slot, patch.with_value(title, parse_value(patch, title, name)))
