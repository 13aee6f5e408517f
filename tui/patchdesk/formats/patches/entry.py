"""One patch with its instrument and slot, as files, backups and transfers pass it on."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.patch import Patch
from patchdesk.words import listed

if TYPE_CHECKING:
    from patchdesk.formats.patches.losses import Loss


@dataclass(eq=False)
class Entry:
    """One patch of a file. `messages` are the indexes of the file's messages that carry it."""

    device: Device
    patch: Patch
    slot: Slot | None = None
    device_id: int | None = None
    damage: list[str] = field(default_factory=list)
    messages: list[int] = field(default_factory=list)
    origin: str = ""
    """The name of the zip archive's member that it is in."""

    @property
    def flaws(self) -> list[str]:
        """Its damage and what it lacks, in words. The user must accept these before it is sent."""
        patch = self.patch
        missing = [
            f"part of {block.name}" if any(patch.known[block.offset : block.end]) else block.name
            for block in patch.missing_blocks
        ]
        if not missing:
            return list(self.damage)
        if len(patch.kind.blocks) == 1:
            missing = [f"{len(patch.known) - patch.known.count(0xFF):,} of its {len(patch.known):,} bytes"]
        return [*self.damage, f"it is incomplete, and lacks {listed(missing, most=4)}"]

    def may_lack(self, loss: "Loss") -> bool:
        """Returns whether the patch is flawed, and the lost data may have been its own."""
        slot = self.slot if self.slot and self.slot.bank.has_dumps else None
        is_elsewhere = loss.kind is not None and (loss.kind, loss.slot) != (self.patch.kind, slot)
        return loss.device in (None, self.device) and not is_elsewhere and bool(self.flaws)
