"""Saves a sound among the automatic backups before anything replaces it."""

import asyncio
from contextlib import suppress
from pathlib import Path

from patchdesk.desk.connection.state import LinkState
from patchdesk.desk.context import Context
from patchdesk.desk.edit.buffer import Buffer, Sound
from patchdesk.errors import FileError
from patchdesk.model.bank import Slot
from patchdesk.model.patch import Patch


class AutoBackup:
    """One instrument's automatic backups, and those still to be written. Another thread writes the disk."""

    def __init__(self, context: Context, link_state: LinkState) -> None:
        self.replaced_edits: list[Sound] = []
        """Edited patches that were replaced, and are not among the backups yet."""
        self._context = context
        self._link_state = link_state
        self._queued: list[tuple[Patch, Slot | None]] = []

    async def save(self, patch: Patch, slot: Slot | None = None) -> Path | None:
        """Saves a patch. Returns None if too little of it is known to make a file."""
        if not self._makes_a_file(patch):
            return None
        return await asyncio.to_thread(self._context.backups.save, self._link_state.entry(patch, slot))

    async def save_edits(self, buffer: Buffer) -> None:
        """Saves the current patch, if it has edits."""
        if buffer.edited.edits:
            await self.save(buffer.edited.patch, buffer.address)

    def save_edits_soon(self, buffer: Buffer) -> None:
        """Saves the current patch in the background, if it has edits, for a caller that cannot wait.

        Until that has succeeded, the edits stay in the journal, which offers them at the next start.
        """
        sound, address = buffer.edited, buffer.address

        async def write() -> None:
            try:
                await self.save(sound.patch, address)
            except FileError as error:
                raise FileError(
                    f"The edits to the {buffer.kind.name} are not among the backups. {error.__cause__}"
                ) from None
            self.replaced_edits.remove(sound)

        if sound.edits:
            self.replaced_edits.append(sound)
            self._context.write_in_background(write())

    def queue(self, patch: Patch, slot: Slot | None = None) -> None:
        """Queues a backup that must be on disk before the next edit that could replace the patch is sent."""
        if self._makes_a_file(patch) and (patch, slot) not in self._queued:
            self._queued.append((patch, slot))

    def queue_before_first_edit(self, buffer: Buffer) -> None:
        """Queues a backup of settings or a drum kit. With no edit buffer, an edit changes the original."""
        sync = buffer.sync
        is_at_risk = buffer.sound.is_on_instrument and not (buffer.kind.has_buffer or sync.is_backed_up)
        if is_at_risk and self._makes_a_file(sync.on_device):
            self.queue(sync.on_device, buffer.address)
            sync.mark_backed_up()

    def holds_up(self, buffer: Buffer) -> bool:
        """Whether the buffer's unplanned edits could replace something whose backup is still queued."""
        stays_in_edit_buffer = buffer.kind.has_buffer and not buffer.kind.is_controls
        return bool(self._queued) and (
            not stays_in_edit_buffer or any(one.changes for one in buffer.sync.unplanned)
        )

    async def write_queued(self) -> None:
        """Writes the queued backups. One that fails stays queued, and so goes on holding edits up."""
        while self._queued:
            first = self._queued[0]
            await self.save(*first)
            with suppress(ValueError):  # Another buffer's edits may have waited for the same one.
                self._queued.remove(first)

    def _makes_a_file(self, patch: Patch) -> bool:
        is_partial = self._link_state.family.travels_whole(patch.kind) and not patch.is_complete
        return not (patch.is_unknown or patch.kind.is_controls or is_partial)
