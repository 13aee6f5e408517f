"""MIDI learn: finds the knob that is turned, binds it, and has bound knobs move their values."""

import asyncio
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from patchdesk.desk.connection.pool import Connection
from patchdesk.desk.context import Context
from patchdesk.desk.edit import edits
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.patches.load import request_read
from patchdesk.desk.play.thru import Inputs
from patchdesk.errors import FileError, InputError, PortError
from patchdesk.midi.packet import Traffic
from patchdesk.model.parameter import Parameter
from patchdesk.model.scale import Scale
from patchdesk.protocols.controller_knobs import RELATIVE, KnobReader, Motion, detect_knob
from patchdesk.storage.controller_bindings import MORPH, Binding, Bindings

# A knob this near the value takes it up without having crossed it.
NEAR = 0.02
# After a rest, a hand gets no further than this in one message. A knob that does was moved unheard:
# while it was unplugged, or on another of the controller's pages.
LEAP = 0.15
REST = 0.5

# Only this much of the past counts, so that stray messages do not add up to a knob.
HEARD_WITHIN = 3.0
# Once something looks like a knob, it is listened to for this long before its sort is decided.
LISTEN_FOR = 0.6
# Bound knobs move nothing while another is learnt, so that must not go on for ever.
LONGEST_WAIT = 30.0
_BANK_SELECT = (0, 32)

MORPH_STEP = 0.01


@dataclass
class Pickup:
    """Keeps a value from jumping to where its knob happens to stand. Positions go from 0 to 1."""

    position: float | None = None
    time: float = 0.0

    def reaches(self, position: float, target: float, now: float, step: float = 0.0) -> bool:
        """Whether the move to `position` starts at `target`, or gets there. `step` is the values' spacing.

        Only positions count, so it does not matter what moved the value: a key, undo or another patch.
        """
        start = self.position
        if start is None or (now - self.time > REST and abs(position - start) > LEAP):
            start = position
        self.position, self.time = position, now
        margin = max(NEAR, step / 2) + 1e-9
        return min(start, position) - margin <= target <= max(start, position) + margin


class _Heard(NamedTuple):
    time: float
    port: str
    motion: Motion


class _KnobFinder:
    """Finds the knob that the user is turning, among the messages of all ports."""

    def __init__(self, instrument: Instrument) -> None:
        self.instrument = instrument
        self._heard: list[_Heard] = []
        self._clock = asyncio.get_running_loop().time

    def hear(self, connection: Connection, message: bytes, motions: list[Motion]) -> None:
        port = connection.input_name
        if message[0] >> 4 == 0xC:
            # Some faders are CC 0, so only the program change tells that it was a bank select.
            self._heard = [
                one for one in self._heard if one.port != port or one.motion.number not in _BANK_SELECT
            ]
        elif not self._is_panel_edit(connection, message):
            self._heard += [_Heard(self._clock(), port, motion) for motion in motions]

    async def knob(self) -> tuple[str, Motion]:
        """Waits for a knob to be turned, and returns its port and its motion."""
        deadline = self._clock() + LONGEST_WAIT
        while self._clock() < deadline:
            has_candidate = self._busiest() is not None
            await asyncio.sleep(LISTEN_FOR if has_candidate else 0.1)
            if has_candidate and (found := self._busiest()):
                return found
        raise PortError("No knob was heard, so none was bound. `patchdesk monitor` shows what yours sends.")

    def _is_panel_edit(self, connection: Connection, message: bytes) -> bool:
        """Whether it comes from one of the instrument's own knobs, which has its job already."""
        link = self.instrument.link
        if link is None or link.connection is not connection:
            return False
        return message[0] == 0xB0 | link.unit.channel and message[1] in link.device.knobs

    def _busiest(self) -> tuple[str, Motion] | None:
        """Returns the knob that moved most. The instrument's own count only if no other port has one."""
        self._heard = [one for one in self._heard if one.time > self._clock() - HEARD_WITHIN]
        link, candidates = self.instrument.link, []
        for port in dict.fromkeys(one.port for one in self._heard):
            motions = [one.motion for one in self._heard if one.port == port]
            if knob := detect_knob(motions):
                is_other = link is None or port != link.connection.input_name
                candidates.append(((is_other, sum(one.knob == knob.knob for one in motions)), (port, knob)))
        return max(candidates, key=lambda candidate: candidate[0])[1] if candidates else None


class MidiLearn:
    """Binds controllers' knobs to parameters or the morph, and carries out their moves."""

    def __init__(
        self,
        context: Context,
        inputs: Inputs,
        instruments: Callable[[], Sequence[Instrument]],
        current: Callable[[], Instrument | None],
    ) -> None:
        self.bindings = Bindings(context.folders.config / "bindings.toml")
        self._context = context
        self._inputs = inputs
        self._instruments = instruments
        self._current = current
        self._pickups: defaultdict[Binding, Pickup] = defaultdict(Pickup)
        self._learning: _KnobFinder | None = None

    def watch(self, connection: Connection) -> None:
        connection.worker.listen(partial(self._hear, connection, KnobReader()))

    async def learn(self, instrument: Instrument, parameter: Parameter | None, hint: str = "") -> str:
        """Binds the next knob that is turned; without a parameter, to the morph. `hint` ends the prompt."""
        if parameter:
            require_movable(parameter)
        if self.bindings.problem and (problem := Bindings(self.bindings.path).problem):
            raise FileError(f"{problem} Mend that first: a new binding could not be kept.")
        if self._learning:
            raise InputError(f"A knob is still being learnt for the {self._learning.instrument.name}.")
        title = parameter.title if parameter else "the morph"
        instruction = f"Turn a knob to and fro, to bind it to {title}."
        self._learning = _KnobFinder(instrument)
        try:
            with instrument.jobs.working(f"{instruction} {hint}".rstrip(), is_instruction=True):
                async with self._inputs.all_open():
                    port, knob = await self._learning.knob()
                    target = parameter.id if parameter else MORPH
                    binding = Binding(port, knob.channel, knob.type, knob.number, instrument.key, target)
                    await asyncio.to_thread(self.bindings.bind, binding)
                    await self._inputs.update()
        finally:
            self._learning = None
        return f"{binding} moves {title}."

    def _hear(self, connection: Connection, reader: KnobReader, traffic: Traffic) -> None:
        if traffic.direction == "out" or traffic.problem or traffic.echo:
            return
        motions = reader.motions(traffic.data)
        if self._learning:
            self._learning.hear(connection, traffic.data, motions)
            return
        if not self.bindings.value:
            return
        for motion in motions:
            for instrument, binding in self._bound_to(connection, motion):
                turn = self._morph if binding.parameter == MORPH else self._turn
                self._context.attempt(partial(turn, instrument, binding, motion))

    def _bound_to(self, connection: Connection, motion: Motion) -> list[tuple[Instrument, Binding]]:
        """Returns a knob's bindings. Of several instruments, the current one counts, or else the first."""
        ports = self._inputs.names_of(connection)
        instruments = {one.key: one for one in self._instruments()}
        bound = [
            (instruments[binding.instrument], binding)
            for binding in self.bindings.value
            if binding.port in ports and binding.instrument in instruments and _is_from(binding, motion)
        ]
        current = [pair for pair in bound if pair[0] is self._current()]
        return current or [pair for pair in bound if pair[0] is bound[0][0]]

    def _morph(self, instrument: Instrument, binding: Binding, motion: Motion) -> None:
        from patchdesk.desk.edit.morph import morph_to

        if instrument.history.morph is None:
            instrument.user.tell("That knob moves a morph, and none is under way.")
            return
        position = instrument.history.morph.position
        if binding.type in RELATIVE:
            morph_to(instrument, position + RELATIVE[binding.type](motion.value) * MORPH_STEP)
        elif self._pickups[binding].reaches(motion.position, position, _now()):
            morph_to(instrument, motion.position)
        else:
            instrument.user.tell(
                f"Turn {_direction(motion, position)} to pick up the morph at {position:.0%}."
            )
            return
        instrument.user.tell(f"Morph: {instrument.history.morph.position:.0%}")

    def _turn(self, instrument: Instrument, binding: Binding, motion: Motion) -> None:
        from patchdesk.desk.edit.morph import describe_value

        parameter = instrument.device.find(binding.parameter)
        if parameter is None:
            raise InputError(f"The {instrument.name} has no {binding.parameter}. Bind that knob again.")
        require_movable(parameter)
        buffer = instrument.buffer(parameter.kind)
        patch = buffer.aside or buffer.patch
        scale, value = patch.scale(parameter), patch.value(parameter)
        assert isinstance(scale, Scale)
        if other := patch.unmet(parameter.when):
            raise InputError(f"{parameter.title} has no effect while {other.title} is {patch.text(other)}.")
        if value is None and not buffer.kind.is_controls:
            request_read(instrument, buffer.kind)
            raise InputError(f"{parameter.title} has not been read, so a knob would make it jump.")
        if binding.type in RELATIVE:
            edits.nudge(instrument, [parameter], RELATIVE[binding.type](motion.value))
        else:
            # A control cannot be read, so until it has been set there is nothing to pick up.
            target = motion.position if value is None else scale.position(value)
            spacing = 1 / max(1, len(scale.values) - 1)
            if not self._pickups[binding].reaches(motion.position, target, _now(), spacing):
                way = _direction(motion, target)
                instrument.user.tell(f"Turn {way} to pick up {parameter.title} at {patch.text(parameter)}.")
                return
            if scale.at(motion.position) != value:
                edits.set_value(instrument, [parameter], scale.at(motion.position), binding)
        instrument.user.tell(describe_value(instrument, parameter))


def require_movable(parameter: Parameter) -> None:
    """Raises InputError unless a knob can move the parameter."""
    if not isinstance(parameter.scale, Scale) or parameter.read_only or parameter.order or parameter.action:
        raise InputError(f"{parameter.name} is not something that a knob can move.")


def _is_from(binding: Binding, motion: Motion) -> bool:
    type = "cc" if binding.type in RELATIVE else binding.type
    return (type, binding.channel, binding.number) == (motion.type, motion.channel, motion.number)


def _direction(motion: Motion, target: float) -> str:
    return "up" if motion.position < target else "down"


def _now() -> float:
    return asyncio.get_running_loop().time()
