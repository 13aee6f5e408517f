"""MIDI learn: knobs of any controller, bound to parameters."""

import asyncio
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from patchdesk.desk import editing, shaping
from patchdesk.desk.instrument import Instrument
from patchdesk.errors import InputError
from patchdesk.midi.packet import Traffic
from patchdesk.model.parameter import Parameter
from patchdesk.model.scale import Scale
from patchdesk.protocols.remote import RELATIVE, Motion, RemoteReader, recognised
from patchdesk.storage.bindings import MORPH, Binding, Bindings

if TYPE_CHECKING:
    from patchdesk.desk.desk import Desk

# How long a knob is listened to before its sort is decided.
LISTEN_FOR = 1.0
# A knob this near the value takes it up without having crossed it.
NEAR = 0.02


@dataclass
class _Grip:
    position: float
    value: float | None = None
    """What this knob last set. Once anything else has moved the value, the knob must pick it up again."""


class Remote:
    def __init__(self, desk: "Desk") -> None:
        self.bindings = Bindings(desk.studio.folders.config / "bindings.toml")
        self._desk = desk
        self._readers: dict[str, RemoteReader] = {}
        self._grips: dict[Binding, _Grip] = {}
        self._learning: list[tuple[str, Motion]] | None = None

    def hear(self, traffic: Traffic) -> None:
        if not self.bindings.value and self._learning is None:
            return
        for motion in self._readers.setdefault(traffic.port, RemoteReader()).motions(traffic.data):
            if self._learning is not None:
                self._learning.append((traffic.port, motion))
                continue
            for binding in self.bindings.value:
                type = "cc" if binding.type in RELATIVE else binding.type
                if (binding.port, binding.channel, type, binding.number) == (
                    traffic.port,
                    motion.channel,
                    motion.type,
                    motion.number,
                ):
                    self._desk.studio.attempt(partial(self._turn, binding, motion))

    async def learn(self, instrument: Instrument, parameter: Parameter | None) -> str:
        """Binds the next knob that is turned; without a parameter, to the morph."""
        if parameter and (
            not isinstance(parameter.scale, Scale)
            or parameter.read_only
            or parameter.order
            or parameter.action
        ):
            raise InputError(f"{parameter.name} is not something that a knob can move.")
        title, heard = parameter.title if parameter else "the morph", list[tuple[str, Motion]]()
        self._learning = heard
        try:
            with instrument.working(f"Turn a knob to and fro, to bind it to {title}.", is_instruction=True):
                async with self._desk.inputs.all_open():
                    while not heard:
                        await asyncio.sleep(0.02)
                    await asyncio.sleep(LISTEN_FOR)
                    port = heard[0][0]
                    knob = recognised([motion for source, motion in heard if source == port])
                    binding = Binding(
                        port,
                        knob.channel,
                        knob.type,
                        knob.number,
                        instrument.key,
                        parameter.id if parameter else MORPH,
                    )
                    await asyncio.to_thread(self.bindings.replace, binding, binding)
                    await self._desk.inputs.update()
        finally:
            self._learning = None
        return f"{binding} moves {title}."

    def _turn(self, binding: Binding, motion: Motion) -> None:
        instrument = next((one for one in self._desk.instruments if one.key == binding.instrument), None)
        if instrument is None:
            return
        steps = RELATIVE[binding.type](motion.value) if binding.type in RELATIVE else None
        if binding.parameter == MORPH:
            if morph := instrument.morph:
                if steps is not None:
                    shaping.morph_to(instrument, morph.position + steps / 100)
                elif self._picks_up(binding, motion.position, morph.position, morph.position):
                    shaping.morph_to(instrument, motion.position)
                    self._grips[binding].value = motion.position
            return
        parameter = instrument.device.parameter(binding.parameter)
        patch = instrument.buffer(parameter.kind).patch
        scale, value = patch.scale(parameter), patch.value(parameter)
        if steps is not None:
            editing.nudge(instrument, [parameter], steps)
        elif isinstance(scale, Scale):
            wanted = scale.at(motion.position)
            if self._picks_up(
                binding,
                motion.position,
                None if value in (None, wanted) else scale.position(value or 0),
                value,
            ):
                if wanted != value:
                    editing.set_value(instrument, [parameter], wanted, binding)
                self._grips[binding].value = wanted
            else:
                way = "up" if wanted < (value or 0) else "down"
                instrument.user.tell(f"Turn {way} to pick up {parameter.title} at {patch.text(parameter)}.")

    def _picks_up(self, binding: Binding, position: float, target: float | None, value: float | None) -> bool:
        """Whether the knob has the value, so that it does not jump."""
        grip = self._grips.get(binding) or _Grip(position)
        self._grips[binding] = replace(grip, position=position)
        if target is None or grip.value == value:
            return True
        return abs(position - target) <= NEAR or (grip.position - target) * (position - target) < 0
