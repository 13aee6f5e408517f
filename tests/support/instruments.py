"""The bundled devices and their simulators, for the tests of the model and the protocols."""

from patchdesk.midi.framer import Framer
from patchdesk.model.assignment import assign_value, parse_value
from patchdesk.model.catalogue import Catalogue
from patchdesk.model.patch import Patch
from patchdesk.protocols.events import with_content
from patchdesk.protocols.families import family_of
from patchdesk.protocols.family import Unit
from patchdesk.protocols.live_edits import plan_edits
from patchdesk.protocols.translator import Translator

DEVICES = Catalogue()
SH01, SH201, GP7, GT5, KROME = (DEVICES[id] for id in ("sh01", "sh201", "gp7", "gt5", "krome"))


def unit_of(device):
    return Unit(device.protocol.factory_id)


def words(message, device=None):
    return Translator(DEVICES, device).translate(message).text


def typed(patch, values):
    for id, text in values.items():
        parameter = patch.kind.parameter(id)
        patch = assign_value(patch, parameter, parse_value(patch, parameter, str(text)))
    return patch


def plan(device, values, on_device=None, slot=None, unit=None, waiting=()):
    """How the values would be sent to an instrument that holds `on_device`, or else a new patch."""
    on_device = on_device or Patch.initial(device.kind_of(next(iter(values))))
    patch = typed(on_device, values)
    changes = on_device.changes_to(patch) or [device.parameter(id) for id in values]
    slot = slot and device.slot(slot)
    return plan_edits(family_of(device), on_device, patch, changes, slot, unit or unit_of(device), waiting)


def edit(device, values, **options):
    return [message for packet in plan(device, values, **options).packets for message in packet.messages]


def dump(device, patch, slot=None, **options):
    return family_of(device).dump(patch, slot and device.slot(slot), unit_of(device), **options)


def events(device, messages):
    decoded = [family_of(device).decode(message) for message in messages]
    assert not any(each.damage for each in decoded)
    return [event for each in decoded for event in each.events]


def assembled(device, messages):
    contents = events(device, messages)
    patch = Patch.unknown(contents[0].kind)
    for content in contents:
        patch = with_content(patch, content)
    return patch


def framed(data):
    """Without clock and sensing."""
    return [message for message in Framer().feed(data) if message[0] not in (0xF8, 0xFE)]


def roland(device, command, body):
    """A message with its checksum, made without the shipped code."""
    summed = bytes.fromhex(body)
    header = [0xF0, 0x41, device.protocol.factory_id, *device.protocol.model, command]
    return bytes([*header, *summed, -sum(summed) % 128, 0xF7])


def korg(body, data=b"", channel=0):
    """A KROME's message, with its data packed as the manual draws it and without the shipped code."""
    packed = bytearray()
    for at in range(0, len(data), 7):
        group = data[at : at + 7]
        packed += bytes([sum(byte >> 7 << bit for bit, byte in enumerate(group)), *(b & 0x7F for b in group)])
    return bytes([0xF0, 0x42, 0x30 | channel, 0, 1, 0x15]) + bytes.fromhex(body) + packed + b"\xf7"


def feed(simulator, messages, gap=0.02):
    for message in messages:
        simulator.receive(message, simulator.now + gap)


def answer(simulator, *messages):
    """All that the simulator sends, once it has been given these and ample time."""
    feed(simulator, messages)
    return framed(simulator.transmit(simulator.now + 600))
