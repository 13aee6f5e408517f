"""MIDI learn: knobs of any controller, bound to parameters."""

import asyncio
from collections import defaultdict
from functools import partial
from typing import TYPE_CHECKING

from patchdesk.desk import editing
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.learning import KnobFinder
from patchdesk.desk.loading import request_read
from patchdesk.desk.pickup import Pickup
from patchdesk.errors import FileError, InputError
from patchdesk.midi.packet import Traffic
from patchdesk.model.parameter import Parameter
from patchdesk.model.scale import Scale
from patchdesk.protocols.remote import RELATIVE, Motion, RemoteReader
from patchdesk.storage.bindings import MORPH, Binding, Bindings

if TYPE_CHECKING:
    from patchdesk.desk.connections import Connection
    from patchdesk.desk.desk import Desk

MORPH_STEP = 0.01


class MidiLearn:
    def __init__(self, desk: "Desk") -> None:
        self.bindings = Bindings(desk.context.folders.config / "bindings.toml")
        self._desk = desk
        self._pickups: defaultdict[Binding, Pickup] = defaultdict(Pickup)
        self._learning: KnobFinder | None = None

    def watch(self, connection: "Connection") -> None:
        connection.worker.listen(partial(self._hear, connection, RemoteReader()))

    async def learn(self, instrument: Instrument, parameter: Parameter | None) -> str:
        """Binds the next knob that is turned; without a parameter, to the morph."""
        if parameter:
            _require_movable(parameter)
        if self.bindings.problem and (problem := Bindings(self.bindings.path).problem):
            raise FileError(f"{problem} Mend that first: a new binding could not be kept.")
        if self._learning:
            raise InputError(f"A knob is still being learnt for the {self._learning.instrument.name}.")
        title = parameter.title if parameter else "the morph"
        self._learning = KnobFinder(instrument)
        try:
            with instrument.working(f"Turn a knob to and fro, to bind it to {title}.", is_instruction=True):
                async with self._desk.inputs.all_open():
                    port, knob = await self._learning.knob()
                    target = parameter.id if parameter else MORPH
                    binding = Binding(port, knob.channel, knob.type, knob.number, instrument.key, target)
                    await asyncio.to_thread(self.bindings.bind, binding)
                    await self._desk.inputs.update()
        finally:
            self._learning = None
        return f"{binding} moves {title}."

    def _hear(self, connection: "Connection", reader: RemoteReader, traffic: Traffic) -> None:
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
                self._desk.context.attempt(partial(turn, instrument, binding, motion))

    def _bound_to(self, connection: "Connection", motion: Motion) -> list[tuple[Instrument, Binding]]:
        """A knob that is bound on several instruments moves the one on show, or else the first."""
        ports = self._desk.inputs.names_of(connection)
        instruments = {one.key: one for one in self._desk.instruments}
        bound = [
            (instruments[binding.instrument], binding)
            for binding in self.bindings.value
            if binding.port in ports and binding.instrument in instruments and _is_from(binding, motion)
        ]
        on_show = [pair for pair in bound if pair[0] is self._desk.current]
        return on_show or [pair for pair in bound if pair[0] is bound[0][0]]

    def _morph(self, instrument: Instrument, binding: Binding, motion: Motion) -> None:
        from patchdesk.desk.shaping import morph_to

        if instrument.morph is None:
            instrument.user.tell("That knob moves a morph, and none is under way.")
            return
        position = instrument.morph.position
        if binding.type in RELATIVE:
            morph_to(instrument, position + RELATIVE[binding.type](motion.value) * MORPH_STEP)
        elif self._pickups[binding].reaches(motion.position, position, _now()):
            morph_to(instrument, motion.position)
        else:
            instrument.user.tell(f"Turn {_way(motion, position)} to pick up the morph at {position:.0%}.")
            return
        instrument.user.tell(f"Morph: {instrument.morph.position:.0%}")

    def _turn(self, instrument: Instrument, binding: Binding, motion: Motion) -> None:
        from patchdesk.desk.shaping import describe_value

        parameter = instrument.device.find(binding.parameter)
        if parameter is None:
            raise InputError(f"The {instrument.name} has no {binding.parameter}. Bind that knob again.")
        _require_movable(parameter)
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
            editing.nudge(instrument, [parameter], RELATIVE[binding.type](motion.value))
        else:
            # A control cannot be read, so until it has been set there is nothing to pick up.
            target = motion.position if value is None else scale.position(value)
            spacing = 1 / max(1, len(scale.values) - 1)
            if not self._pickups[binding].reaches(motion.position, target, _now(), spacing):
                instrument.user.tell(
                    f"Turn {_way(motion, target)} to pick up {parameter.title} at {patch.text(parameter)}."
                )
                return
            if scale.at(motion.position) != value:
                editing.set_value(instrument, [parameter], scale.at(motion.position), binding)
        instrument.user.tell(describe_value(instrument, parameter))


def _require_movable(parameter: Parameter) -> None:
    if not isinstance(parameter.scale, Scale) or parameter.read_only or parameter.order or parameter.action:
        raise InputError(f"{parameter.name} is not something that a knob can move.")


def _is_from(binding: Binding, motion: Motion) -> bool:
    type = "cc" if binding.type in RELATIVE else binding.type
    return (type, binding.channel, binding.number) == (motion.type, motion.channel, motion.number)


def _way(motion: Motion, target: float) -> str:
    return "up" if motion.position < target else "down"


def _now() -> float:
    return asyncio.get_running_loop().time()
