"""What an instrument is known to hold, and the edits that are on their way to it.

A changed value is *unplanned* until messages are made for it. Then it is either *in flight*, and counts as
on the device, or *blocked*, and waits for a write. docs/architecture.md draws the states.
"""

import asyncio
import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from enum import Enum, IntEnum, auto

from patchdesk.desk.context import Context
from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.storage.live_edit_limit import RateLimit

# Nobody shapes a sound on the panel this soon after choosing it.
UNTOUCHED_FOR = 2.0


class State(Enum):
    """What is going on between one buffer and the instrument."""

    IDLE = auto()
    """Nothing waits to be planned."""
    WAITING = auto()
    """There are unplanned changes, and they may be planned now."""
    SENDING = auto()
    """A dump, a change of mode or a backup is under way. Changes gather until it ends."""


class Scope(IntEnum):
    """How much the unplanned changes amount to. It only grows until they are planned."""

    VALUES = auto()
    WHOLE_PATCH = auto()
    """The patch changes at large, as in a mutation, so they are never streamed one by one."""
    OTHER_PATCH = auto()
    """Undo or redo has brought another patch back, so it goes as a dump."""


class Sync:
    """The instrument's side of one buffer."""

    def __init__(self, kind: Kind) -> None:
        self.state = State.IDLE
        self.scope = Scope.VALUES
        self.on_device = Patch.unknown(kind)
        """What the instrument has, or will have once the edits in flight have left."""
        self.selected: Slot | None = None
        self.generation = 0
        """Counts the patches that the instrument has had, so that a late answer can be told apart."""
        self.unplanned: dict[Parameter, None] = {}
        self.blocked: Mapping[Parameter, str] = {}
        """Why each of these values waits for a write."""
        self.estimates: frozenset[Parameter] = frozenset()
        """Values that were worked out from a knob's controller, and have not been read."""
        self.edited_at: dict[Parameter, float] = {}
        self.is_backed_up = False
        self.is_requested = False
        """Whether it has been asked for in the background."""
        self._in_flight: set[asyncio.Future[bool]] = set()
        self._selected_at = -math.inf
        self._readers = 0

    # Edits on their way out.

    @property
    def is_sending(self) -> bool:
        return self.state is State.SENDING

    def queue(self, changes: Iterable[Parameter], scope: Scope = Scope.VALUES) -> None:
        """Adds changes to those that wait to be planned."""
        self.unplanned |= dict.fromkeys(changes)
        self.scope = max(self.scope, scope)
        self._enter(is_sending=self.is_sending)

    def take_unplanned(self) -> tuple[list[Parameter], Scope]:
        """Hands over the changes to plan. A blocked value that has changed again gets another chance."""
        taken = list(self.unplanned), self.scope
        self.blocked = {one: why for one, why in self.blocked.items() if one not in self.unplanned}
        self.unplanned, self.scope = {}, Scope.VALUES
        self._enter(is_sending=self.is_sending)
        return taken

    def block(self, reasons: Mapping[Parameter, str]) -> None:
        self.blocked = {**self.blocked, **reasons}

    def block_unplanned(self, reason: str, also: Iterable[Parameter] = ()) -> None:
        self.block(dict.fromkeys([*also, *self.take_unplanned()[0]], reason))

    def drop_unsent(self) -> None:
        """Forgets the unplanned and the blocked changes, as their patch is no longer the current one."""
        self.take_unplanned()
        self.blocked = {}

    def track(self, sending: asyncio.Future[bool]) -> None:
        """Notes an edit in flight, so that it can be withdrawn if the instrument gets another patch."""
        self._in_flight.add(sending)
        sending.add_done_callback(self._in_flight.discard)

    def begin_sending(self) -> None:
        self._enter(is_sending=True)

    def end_sending(self) -> None:
        self._enter(is_sending=False)

    async def finish_sending(self) -> None:
        """Returns once the state is not SENDING. Later messages could overtake what is under way."""
        while self.is_sending:
            await asyncio.sleep(0.01)

    def begin_whole_send(self, patch: Patch) -> None:
        """Notes that a dump of the patch takes the place of every edit that has not left."""
        self.drop_unsent()
        self.select(self.selected, self.on_device.overlaid(patch))

    # What the instrument holds.

    def update(self, patch: Patch, edited: Iterable[Parameter] = ()) -> None:
        """Notes new values of the patch that the instrument has, and which of them were edited just now."""
        self.on_device = patch
        self.edited_at |= dict.fromkeys(edited, _now())

    def replace(self, patch: Patch) -> None:
        """Notes that the instrument has another patch. Nothing that was known of the last one counts."""
        self.on_device, self.estimates, self.edited_at, self.is_backed_up = patch, frozenset(), {}, False
        self.generation += 1

    def forget(self) -> None:
        """Notes that nobody knows what the instrument has, so that it is asked again."""
        self.replace(Patch.unknown(self.on_device.kind))
        self.is_requested = False

    def select(self, slot: Slot | None, patch: Patch) -> None:
        """Notes that a slot was selected just now. Edits in flight must not land on its patch."""
        self.withdraw()
        self.replace(patch)
        self.selected = slot
        self.mark_untouched()

    def withdraw(self) -> None:
        """Takes back the edits in flight that have not left yet."""
        for sending in list(self._in_flight):
            sending.cancel()

    def set_selected(self, slot: Slot | None) -> None:
        self.selected = slot

    def note_stored(self, patch: Patch) -> None:
        """Notes that a transfer has overwritten something that has no edit buffer."""
        self.on_device, self.is_backed_up = patch, False

    def mark_backed_up(self) -> None:
        self.is_backed_up = True

    def mark_untouched(self) -> None:
        self._selected_at = _now()

    @property
    def is_untouched(self) -> bool:
        """Whether the patch was selected, sent or saved a moment ago, and has not been edited since."""
        is_new = _now() - self._selected_at < UNTOUCHED_FOR
        return is_new and all(time < self._selected_at for time in self.edited_at.values())

    def set_estimated(self, parameters: Iterable[Parameter], is_estimated: bool) -> None:
        self.estimates = (self.estimates.union if is_estimated else self.estimates.difference)(parameters)

    # Reading.

    def set_requested(self, is_requested: bool) -> None:
        self.is_requested = is_requested

    @contextmanager
    def reading(self) -> Iterator[None]:
        self._readers += 1
        try:
            yield
        finally:
            self._readers -= 1

    @property
    def is_exact(self) -> bool:
        """Whether all of the patch is known, with no estimate in it and no answer on its way."""
        return self.on_device.is_complete and not (self.estimates or self._readers)

    def take_answer(self, part: Patch, asked_at: float | None) -> Patch:
        """Takes in what was read, and returns it with any value that was edited since it was asked for."""
        newer = {one for one, time in self.edited_at.items() if asked_at is not None and time >= asked_at}
        fresh = with_values(part, self.on_device, newer)
        self.on_device = self.on_device.overlaid(fresh)
        self.estimates = frozenset(one for one in self.estimates if part.value(one) is None or one in newer)
        return fresh

    def _enter(self, *, is_sending: bool) -> None:
        self.state = State.SENDING if is_sending else State.WAITING if self.unplanned else State.IDLE


class EditGate:
    """Whether live edits may go to an instrument now, for all of its buffers, and when the last one went."""

    def __init__(self, context: Context, device: Device) -> None:
        self.is_batching = False
        """Whether edits are being gathered, to go as one action."""
        self.is_visiting = False
        """Whether other slots are being selected in order to read them, so that edits would land on those."""
        self.last_edit = -math.inf
        limits, path = device.limits, context.folders.state / f"stream-{device.id}.json"
        self.stream: RateLimit | None = None
        """Counts edits of different parameters, on an instrument that a long stream of them can stop."""
        if limits.stream is not None:
            self.stream = RateLimit(path, context.clock, limits.stream, limits.stream_time)

    def note_edit(self) -> None:
        self.last_edit = _now()

    def set_batching(self, is_batching: bool) -> None:
        self.is_batching = is_batching

    def set_visiting(self, is_visiting: bool) -> None:
        self.is_visiting = is_visiting


def with_values(patch: Patch, source: Patch, parameters: Iterable[Parameter]) -> Patch:
    """Returns the patch with those of the parameters that `source` knows set as they are there."""
    for parameter in parameters:
        if (value := source.value(parameter)) is not None:
            patch = patch.with_value(parameter, value)
    return patch


def _now() -> float:
    return asyncio.get_running_loop().time()
