"""Simulates a Roland unit that is read and written from its panel."""

from collections import deque

from patchdesk.model.bank import Slot
from patchdesk.model.device import Device
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch
from patchdesk.model.scale import NameScale
from patchdesk.protocols.events import Data, Decoded, Remark, Request
from patchdesk.simulators.simulator import Simulator

# Times of arrival jitter, so a gap has to be this much too short before it counts.
_SLACK = 0.75


class BulkOnlySimulator(Simulator):
    """A unit like the GT-5.

    It takes dumps only on its BULK LOAD page, and requests or fast edits freeze it.
    """

    def __init__(self, device: Device, speed: float) -> None:
        super().__init__(device, {}, speed)
        self.is_loading = False
        self._loaded: list[Data] = []
        self._uncommitted: list[Data] = []
        self._set_on_panel: set[str] = set()
        self._busy_until = 0.0
        self._last_message = self._last_edit = -1e9
        self._last_offset: int | None = None
        self._too_fast = 0
        self._stream: deque[float] = deque()

    def start_loading(self) -> None:
        """Opens the BULK LOAD page."""
        self.is_loading = True

    def stop_loading(self) -> None:
        """Presses EXIT, which stores what was loaded."""
        for data in self._loaded:
            self.put(self.patch(data.kind, data.slot).with_data(data.offset, data.data), data.slot)
            if data.slot:
                self.persistent[data.slot] = self.memory[data.slot]
                self._busy_until = self.now + self.device.limits.store
            else:
                self._set_on_panel.clear()
        self.is_loading, self._loaded = False, []

    def power_cycle(self) -> None:
        super().power_cycle()
        self.is_loading, self._loaded, self._uncommitted = False, [], []
        self._stream.clear()

    def select(self, slot: Slot) -> None:
        if not self.is_loading:
            super().select(slot)
            self._set_on_panel.clear()

    def edit_on_panel(self, parameter: Parameter, value: int) -> None:
        super().edit_on_panel(parameter, value)
        # An effect that is switched on at the panel hears no live edits until the patch is loaded again.
        self._set_on_panel.add(parameter.id)

    def report(self, before: Patch, parameter: Parameter, slot: Slot | None) -> None:
        """Sends nothing, as this unit reports no edits."""

    def handle_sysex(self, message: bytes, decoded: Decoded) -> None:
        pause, self._last_message = self.now - self._last_message, self.now
        if decoded.damage or self.now < self._busy_until:
            return
        for event in decoded.events:
            if isinstance(event, Request) or (isinstance(event, Remark) and event.requests):
                self._freeze("a data request froze it")
            elif isinstance(event, Remark) and event.commits:
                self._commit()
            elif isinstance(event, Data) and event.at_live_address:
                self._take_live(event)
            elif isinstance(event, Data) and self.is_loading and (not event.slot or event.slot.bank.writable):
                if pause < self.device.limits.dump_gap * _SLACK:
                    self.faults.append("a message of a dump came too soon, and was lost")
                else:
                    self._loaded.append(event)

    def _freeze(self, fault: str) -> None:
        self.faults.append(fault)
        self.is_frozen = True

    def _take_live(self, data: Data) -> None:
        """Holds a live edit until the next commit, and freezes if edits come too fast."""
        limits = self.device.limits
        if data.offset != self._last_offset:
            is_too_soon = self.now - self._last_edit < limits.switch_gap * _SLACK
            self._too_fast = self._too_fast + 1 if is_too_soon else 0
            if self._too_fast:
                self.faults.append("different parameters came too close together")
            self._stream.append(self.now)
            while self._stream[0] < self.now - limits.stream_time:
                self._stream.popleft()
        self._last_offset, self._last_edit = data.offset, self.now
        if self._too_fast > limits.burst or len(self._stream) == limits.overflow:
            self._freeze("a stream of live edits restarted it")
        self._uncommitted.append(data)

    def _commit(self) -> None:
        """Applies the live edits that wait, as a Sound Change Request does."""
        for data in self._uncommitted:
            patch = self.patch(data.kind)
            parameter = next(iter(data.kind.layout.at(data.offset)), None)
            size = parameter.encoding.size if parameter and not isinstance(parameter.scale, NameScale) else 1
            if parameter is None or len(data.data) != size or (size > 1 and parameter.offset != data.offset):
                self.faults.append("a live edit was not exactly one parameter")
            elif not parameter.live:
                self.faults.append(f"{parameter.id} was sent live, which spoils the sound")
            elif not (patch.unmet(parameter.needs) or self._set_on_panel & {n.id for n in parameter.needs}):
                moved = self.edited(patch, parameter, data.data[0]) if parameter.order else None
                self.put(moved or patch.with_data(data.offset, data.data))
        self._uncommitted.clear()
