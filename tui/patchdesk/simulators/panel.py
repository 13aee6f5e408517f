"""Makes a simulator, and works its panel by typed commands."""

from patchdesk.errors import InputError
from patchdesk.midi.packet import CABLE_SPEED
from patchdesk.model.assignment import parse_value
from patchdesk.model.device import Device
from patchdesk.notes import note_number
from patchdesk.protocols.korg.messages import MODES
from patchdesk.simulators.bulk_only import BulkOnlySimulator
from patchdesk.simulators.korg import KorgSimulator
from patchdesk.simulators.roland import RolandSimulator
from patchdesk.simulators.simulator import Simulator
from patchdesk.simulators.sysex import SysexSimulator
from patchdesk.words import listed


def simulate(device: Device, speed: float = CABLE_SPEED) -> Simulator:
    """Returns a new simulator of the device, whose output runs at `speed` bytes a second."""
    if device.protocol.family == "korg":
        return KorgSimulator(device, speed)
    if device.protocol.family == "sysex":
        return SysexSimulator(device, speed)
    if device.protocol.needs_bulk_load:
        return BulkOnlySimulator(device, speed)
    return RolandSimulator(device, speed)


def commands(simulator: Simulator) -> list[str]:
    """Returns the forms of the commands that `press` takes for this simulator."""
    own = {BulkOnlySimulator: ["load", "exit"], KorgSimulator: ["mode NAME"]}.get(type(simulator), [])
    return ["ID=VALUE", "select SLOT", "write SLOT", "play NOTE", "dump [SLOT|KIND|all]", *own, "power"]


def press(simulator: Simulator, command: str) -> None:
    """Carries out a typed command on the simulator's panel."""
    device = simulator.device
    id, is_edit, typed = command.partition("=")
    word, _, rest = command.strip().lower().partition(" ")
    modes = {name.lower(): number for number, name in MODES.items()}
    if is_edit:
        parameter = device.parameter(id)
        patch = simulator.patch(device.kinds[parameter.kind])
        simulator.edit_on_panel(parameter, parse_value(patch, parameter, typed))
    elif word == "select":
        simulator.select_on_panel(device.slot(rest))
    elif word == "write":
        simulator.write(device.slot(rest))
    elif word == "play" and (note := note_number(rest)) is not None and 0 <= note <= 127:
        simulator.play(note)
    elif word == "dump":
        _dump(simulator, rest.strip())
    elif word == "power":
        simulator.power_cycle()
    elif word == "load" and isinstance(simulator, BulkOnlySimulator):
        simulator.start_loading()
    elif word == "exit" and isinstance(simulator, BulkOnlySimulator):
        simulator.stop_loading()
    elif word == "mode" and isinstance(simulator, KorgSimulator):
        if rest not in modes:
            raise InputError(f"The modes are {listed(MODES.values())}.")
        simulator.press_mode(modes[rest])
    else:
        raise InputError(f"The panel takes {listed(commands(simulator), 'or')}.")


def _dump(simulator: Simulator, what: str) -> None:
    device = simulator.device
    if what and what != "all" and what not in device.kinds:
        slot = device.slot(what)
        simulator.dump(slot, device.kinds[slot.bank.kind])
        return
    kinds = device.kinds.values() if what == "all" else [device.kinds.get(what, device.main_kind)]
    for kind in kinds:
        if kind.holds == "settings" or (kind.has_buffer and not kind.is_controls and what != "all"):
            simulator.dump(None, kind)
            continue
        for bank in device.banks.values():
            if bank.kind == kind.id and bank.writable and bank.has_dumps:
                for slot in bank.slots:
                    simulator.dump(slot, kind)
