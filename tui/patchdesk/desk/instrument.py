"""What the screen would like the desk to do in the background."""

import asyncio
from collections.abc import Callable
from typing import TYPE_CHECKING, Generic, Literal, Protocol, TypeVar, cast

from patchdesk.desk.context import Context, Job
from patchdesk.desk.edit.buffer import Buffer, Sound
from patchdesk.desk.edit.undo_history import LongGesture, Step, UndoHistory
from patchdesk.desk.jobs import Foreground, Progress, ProgressBoard
from patchdesk.desk.notices import Notice, edits_topic
from patchdesk.errors import InputError, PortError
from patchdesk.frozen import frozen
from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.storage.names import SlotName
from patchdesk.storage.settings import InstrumentSettings
from patchdesk.storage.stream import StreamCount

T = TypeVar("T")


class Wisher(Protocol):
    on_wish: Callable[[], object]


class Wish(Generic[T]):
    """An attribute that the screen sets, and whose change wakes whatever waits on the MIDI thread."""

    def __init__(self, default: T) -> None:
        self._default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, wisher: Wisher, owner: type) -> T:
        return cast(T, vars(wisher).get(self._name, self._default))

    def __set__(self, wisher: Wisher, value: T) -> None:
        if value != self.__get__(wisher, type(wisher)):
            vars(wisher)[self._name] = value
            wisher.on_wish()


if TYPE_CHECKING:
    from patchdesk.desk.connection.link import Link
    from patchdesk.formats.patch_file import Entry

Status = Literal["offline", "connecting", "online", "silent"]


@frozen
class Morph:
    start: Patch
    end: Patch
    locked: tuple[str, ...]
    session: LongGesture
    position: float = 0.0


class Instrument:
    visible_slots = Wish[tuple[Slot, ...]](())
    mentioned_slots = Wish[tuple[Slot, ...]](())
    """Those whose names are read first: in the patch list, and named on a page such as a mixer."""
    wants_names = Wish[Literal["none", "visible", "all"]]("all")

    def __init__(self, context: Context, key: str, device: Device, settings: InstrumentSettings) -> None:
        self.context = context
        self.user = context.user
        self.key = key
        """What settings and commands call it: its device's ID, unless there are two of a model."""
        self.device = device
        self.settings = settings
        self.link: Link | None = None
        self.status: Status = "offline"
        self.history = UndoHistory()
        self.notices: tuple[Notice, ...] = ()
        self.names: dict[str, SlotName] = {}
        self.dumped: dict[Slot, Patch] = {}
        """What came in dumps from the panel, for slots that cannot be asked for."""
        self.unstored: set[Slot] = set()
        """Objects with no edit buffer that were edited since they were last stored."""
        self.on_wish: Callable[[], object] = lambda: None
        """Called on the thread that has changed a wish."""
        self.played: tuple[int, int] = (0, 0)
        """How many keys were struck on it, and the latest."""
        self.sounding: dict[int, tuple[int, asyncio.TimerHandle | None]] = {}
        """The notes that the desk holds, each with its channel and the timer that ends it."""
        self.snapshots: tuple[tuple[str, Patch], ...] = ()
        self.morph: Morph | None = None
        self.on_edit: Callable[[int | None], None] = lambda key: None
        self.owed: set[bytes] = set()
        """What would let go of the pedals, wheels and other notes that the desk has sent."""
        self.has_played = False
        self.is_gathering = False
        self.is_visiting = False
        self.is_interactive = False
        self.last_edit = -1e9
        self.is_bank_map_sure = False
        self.foreground = Foreground(context)
        self._board = ProgressBoard(lambda: self.user.changed())
        self.working = self._board.working
        self.due_backups: list[tuple[Patch, Slot | None]] = []
        """What must be on disk before further edits are sent."""
        self.replaced_edits: list[Sound] = []
        """Edited patches that were replaced, and are not among the backups yet."""
        self.stream: StreamCount | None = None
        """Counts edits of different parameters, on an instrument that a long stream of them can stop."""
        if device.limits.stream is not None:
            path = context.folders.state / f"stream-{device.id}.json"
            self.stream = StreamCount(path, context.clock, device.limits.stream, device.limits.stream_time)
        self._buffers: dict[Kind, Buffer] = {}

    @property
    def name(self) -> str:
        return self.settings.name or self.device.short

    @property
    def buffers(self) -> list[Buffer]:
        """Those that have been used."""
        return list(self._buffers.copy().values())

    @property
    def progress(self) -> Progress | None:
        return self._board.shown

    @property
    def task(self) -> "asyncio.Task[None] | None":
        return self.foreground.task

    @property
    def is_busy(self) -> bool:
        return self.foreground.is_busy

    def buffer(self, kind: Kind | str) -> Buffer:
        kind = self.device.kinds[kind] if isinstance(kind, str) else kind
        return self._buffers.get(kind) or self._buffers.setdefault(kind, Buffer.unknown(kind))

    def check_device_id(self) -> None:
        ids, wanted = self.device.protocol.device_ids, self.settings.device_id
        if wanted is not None and wanted - 1 not in ids:
            raise InputError(f"The {self.name}'s device ID is {ids[0] + 1} to {ids[-1] + 1}, not {wanted}.")

    def linked(self) -> "Link":
        if self.link is None:
            raise PortError(f"The {self.name} is not connected.")
        return self.link

    def setting(self, id: str) -> int | None:
        """A value that the instrument is known to have."""
        return self.buffer(self.device.kind_of(id)).heard.value_of(id) if id else None

    def entry(self, patch: Patch, slot: Slot | None = None) -> "Entry":
        """The patch as it goes into a file."""
        from patchdesk.formats.patch_file import Entry

        return Entry(self.device, patch, slot, self.link.unit.device_id if self.link else None)

    def slot_name(self, slot: Slot) -> SlotName | None:
        return SlotName(slot.bank.names[slot.index]) if slot.bank.names else self.names.get(str(slot))

    def load(self, buffer: Buffer, sound: Sound, label: str) -> None:
        """Puts another patch on show, in a way that undo can take back."""
        before = buffer.edited
        # Half a patch, left while it was being read, is nothing to come back to.
        if before.patch.is_complete or before.source or before.edits:
            self.history.record(Step(label, before, sound, is_load=True, heard=buffer.heard))
        else:
            self.history.undone = ()
        self.put_on_show(buffer, sound)

    def put_on_show(self, buffer: Buffer, sound: Sound) -> None:
        buffer.replace_sound(sound)
        self.dismiss(edits_topic(buffer.kind))

    def notify(self, notice: Notice) -> None:
        self.notices = (notice, *(other for other in self.notices if other.topic != notice.topic))
        self.user.changed()

    def dismiss(self, topic: str) -> None:
        self.notices = tuple(notice for notice in self.notices if notice.topic != topic)
        self.user.changed()

    def answer(self, notice: Notice, *, accepted: bool) -> None:
        if job := notice.accept if accepted else notice.decline:
            self.run(job())
        self.dismiss(notice.topic)

    def run(self, job: Job, *, yields: bool = False) -> None:
        """Starts the one job in the foreground. One that `yields` is dropped when the next comes."""
        if not self.foreground.start(job, yields=yields):
            raise InputError(f"The {self.name} is busy. Wait, or cancel with Esc.")
