"""One instrument on the desk, put together from the owners of its state.

Only the MIDI thread changes that state. The screen's thread reads it, so whatever the screen iterates over
is replaced whole and never changed in place.
"""

import asyncio
from collections.abc import Callable
from typing import TYPE_CHECKING

from patchdesk.desk.connection.state import LinkState, Status
from patchdesk.desk.context import Context
from patchdesk.desk.edit.autobackup import AutoBackup
from patchdesk.desk.edit.buffer import Buffer, Buffers, Sound
from patchdesk.desk.edit.undo_history import UndoHistory
from patchdesk.desk.jobs import Jobs
from patchdesk.desk.notices import Notice, Notices, edits_topic
from patchdesk.desk.patches.slots import SlotCache
from patchdesk.desk.play.notes import Notes
from patchdesk.desk.sync.state import EditGate
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.model.value_names import ValueNames
from patchdesk.storage.settings import InstrumentSettings

if TYPE_CHECKING:
    from patchdesk.desk.connection.link import Link


class Instrument:
    """One unit of a device. Each part changes only through its own methods."""

    def __init__(
        self,
        context: Context,
        key: str,
        device: Device,
        settings: InstrumentSettings,
        on_edit: Callable[[int | None], None],
    ) -> None:
        self.context = context
        self.user = context.user
        self.key = key
        """What settings and commands call it: its device's ID, unless there are two of a model."""
        self.device = device
        self.on_edit = on_edit
        """Called after each edit, with the drum key that it was for, if any."""
        self.link_state = LinkState(device, settings)
        self.buffers = Buffers(device)
        self.history = UndoHistory()
        self.autobackup = AutoBackup(context, self.link_state)
        self.gate = EditGate(context, device)
        self.slots = SlotCache(context.name_cache, key, self.link_state)
        self.notes = Notes(self.link_state)
        self.jobs = Jobs(context, self.link_state)
        self.notices = Notices(context.user)

    @property
    def name(self) -> str:
        return self.link_state.name

    @property
    def settings(self) -> InstrumentSettings:
        return self.link_state.settings

    @property
    def status(self) -> Status:
        return self.link_state.status

    @property
    def link(self) -> "Link | None":
        return self.link_state.link

    @property
    def names(self) -> ValueNames:
        """The names that its values are shown with, besides those of the device file."""
        return self.context.names.of(self.device, self.key)

    def note_categories(self, settings: Patch) -> None:
        """Takes the category names from its settings, and saves them unless it is simulated."""
        names, link = self.context.names, self.link
        if names.note_settings(self.device, self.key, settings) and link and not link.connection.simulator:
            self.context.write_in_background(asyncio.to_thread(names.save, self.key))

    def linked(self) -> "Link":
        """Returns the link, or raises PortError if the instrument is not connected."""
        return self.link_state.linked()

    def buffer(self, kind: Kind | str) -> Buffer:
        return self.buffers[kind]

    def load(self, sound: Sound, label: str | None = None) -> None:
        """Makes another patch the current one of its kind. With a `label`, that is a step to undo."""
        buffer = self.buffers[sound.patch.kind]
        if label:
            self.history.record_load(label, buffer.edited, sound, buffer.sync.on_device)
        buffer.load(sound)
        self.notices.dismiss(edits_topic(buffer.kind))

    def answer(self, notice: Notice, *, accepted: bool) -> None:
        """Dismisses a notice, and starts the job that the answer asks for."""
        if job := notice.accept if accepted else notice.decline:
            self.jobs.run(job())
        self.notices.dismiss(notice.topic)
