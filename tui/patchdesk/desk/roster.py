"""Which instruments there are, and what the settings remember of them."""

from dataclasses import replace
from itertools import count
from typing import TYPE_CHECKING

from patchdesk.desk.instrument import Instrument
from patchdesk.desk.studio import Context
from patchdesk.errors import PatchdeskError
from patchdesk.model.device import Device
from patchdesk.storage.settings import SIMULATED, InstrumentSettings

if TYPE_CHECKING:
    from patchdesk.desk.detection import Found


class Roster:
    def __init__(self, context: Context) -> None:
        self.context = context
        self.instruments: tuple[Instrument, ...] = ()

    def instrument(self, name: str | Device) -> Instrument:
        """By its key in the settings or by its device, put on the desk if it is not there yet."""
        remembered = self.context.settings.instruments
        key = name.lower() if isinstance(name, str) else name.id
        if key not in remembered:
            device = self.context.catalogue[name] if isinstance(name, str) else name
            key = next((key for key, unit in remembered.items() if unit.device == device.id), device.id)
        for instrument in self.instruments:
            if instrument.key == key:
                return instrument
        settings = remembered.get(key) or InstrumentSettings(key)
        instrument = Instrument(self.context, key, self.context.catalogue[settings.device], settings)
        self.instruments += (instrument,)
        return instrument

    def add_unit(self, device: Device) -> Instrument:
        """The desk's instrument of this model; or, if that one has a port, a second."""
        first = self.instrument(device)
        if not first.settings.port:
            return first
        taken = {*self.context.settings.instruments, *(one.key for one in self.instruments)}
        number = next(n for n in count(2) if f"{device.id}-{n}" not in taken)
        settings = InstrumentSettings(device.id, f"{device.short} #{number}")
        self.instruments += (Instrument(self.context, f"{device.id}-{number}", device, settings),)
        return self.instruments[-1]

    def add_remembered(self) -> list[str]:
        """The instruments of the settings; or, for a new user, all. Returns what could not be read."""
        problems = []
        for key in self.context.settings.instruments:
            try:
                self.instrument(key)
            except PatchdeskError as error:
                problems.append(str(error))
        if not self.instruments:
            for device in self.context.catalogue.in_order():
                if device.position is not None:
                    self.instrument(device)
        by_place = sorted(
            self.instruments, key=lambda one: (one.device.position is None, one.device.position)
        )
        self.instruments = tuple(by_place)
        return list(dict.fromkeys([*problems, *self.context.catalogue.problems.values()]))

    async def remember(self, instrument: Instrument) -> None:
        settings = instrument.settings
        if settings.port != SIMULATED:
            await self.context.remember(
                ["instruments", instrument.key],
                device=None if settings.device == instrument.key else settings.device,
                name=settings.name or None,
                port=settings.port or None,
                input=settings.input or None,
                device_id=settings.device_id,
                channel=settings.channel,
                speed=None if settings.speed == "cable" else settings.speed,
            )

    def claim(self, found: "Found") -> Instrument | None:
        """The instrument that this answer belongs to, now set to its port; None if it has a working one."""
        if found.device is None:
            return None
        self.instrument(found.device)
        units = [instrument for instrument in self.instruments if instrument.device is found.device]
        if any(
            unit.settings.port == found.port and unit.settings.device_id in (None, found.device_id)
            for unit in units
        ):
            return None
        for unit in units:
            # With two of a model, only the device ID can tell which one has moved.
            fits = unit.settings.device_id == found.device_id or (
                unit.settings.device_id is None and (len(units) == 1 or not unit.settings.port)
            )
            if fits and unit.status in ("offline", "silent"):
                is_usb = any(hint.lower() in found.port.lower() for hint in found.device.port_hints)
                unit.settings = replace(
                    unit.settings, port=found.port, input="", speed="usb" if is_usb else "cable"
                )
                return unit
        return None
