"""What every bundled device must pass. Nothing is skipped: a device that lacks what a test needs fails it."""

import random
import re

import pytest

from patchdesk.bundle import bundled
from patchdesk.midi.packet import Packet
from patchdesk.model.bank import Slot
from patchdesk.model.device_file import check
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.protocols.controls import ControlListener, control_messages
from patchdesk.protocols.events import Remark, with_content
from patchdesk.protocols.families import family_of
from patchdesk.protocols.family import Unit
from patchdesk.protocols.panel_knobs import knob_turn
from patchdesk.protocols.program_change import select_messages
from patchdesk.simulators.factory_sounds import FactorySounds
from patchdesk.simulators.panel import simulate
from support.instruments import DEVICES, answer, assembled, events, feed, unit_of

FOLDERS = sorted(path.name for path in bundled("devices").iterdir() if path.is_dir())
KINDS = [(DEVICES[id], kind) for id in FOLDERS for kind in DEVICES[id].kinds.values()]


def each_kind(wanted):
    chosen = [(device, kind) for device, kind in KINDS if wanted(kind)]
    return pytest.mark.parametrize(("device", "kind"), chosen, ids=[f"{d.id}-{k.id}" for d, k in chosen])


@pytest.fixture(params=FOLDERS)
def device(request):
    return DEVICES[request.param]


def home_of(device, kind):
    """Where the edits of a kind go: to its edit buffer, or else to a slot."""
    banks = [bank for bank in device.banks.values() if bank.kind == kind.id and not kind.has_buffer]
    return Slot(banks[0], 0) if banks else None


def test_the_file_has_no_faults(device):
    assert not [str(fault) for fault in check.find_faults(device)]


def test_every_byte_is_a_parameter_or_declared_reserved(device):
    for kind in device.kinds.values():
        undeclared = set(range(kind.size))
        for parameter in kind.layout.parameters:
            undeclared.difference_update(range(parameter.offset, parameter.end))
        for reserved in kind.layout.reserved:
            undeclared.difference_update(range(reserved.offset, reserved.offset + reserved.size))
        assert not undeclared, kind.id


def test_every_parameter_is_on_a_page(device):
    assert not [parameter.id for parameter in check.parameters_on_no_page(device)]


def test_ids_are_dotted_lower_case_and_unique(device):
    ids = [parameter.id for parameter in device.parameters()]
    assert ids
    assert not [id for id in ids if not re.fullmatch(r"[a-z0-9_]+(\.[a-z0-9_]+)+", id)]
    assert len(set(ids)) == len(ids)


def test_every_values_text_parses_back(device):
    own = {parameter.scale for parameter in device.parameters() if isinstance(parameter.scale, Scale)}
    scales = {*own, *(case for scale in own for case in scale.cases.values())}
    alike = {(s.pieces, tuple(s.names.items()), s.unit, s.decimals, s.style): s for s in scales}
    for scale in alike.values():
        # Of a 14-bit range, a few hundred values and both ends stand for all.
        for value in {*scale.values[:: len(scale.values) // 400 + 1], scale.values[-1], *scale.names}:
            back = scale.parse(scale.text(value))
            assert scale.text(back) == scale.text(value)
            # Where the steps are finer than what is shown, neighbours share a text.
            assert back == value or any(abs(piece.step) < 10**-scale.decimals for piece in scale.pieces)


def test_a_list_has_a_name_for_each_value(device):
    for scale in {p.scale for p in device.parameters() if isinstance(p.scale, Scale) and p.scale.is_list}:
        assert len({scale.text(value) for value in scale.values} - {""}) == len(scale.values)


@each_kind(lambda kind: not kind.is_controls)
def test_random_patches_survive_a_dump(device, kind):
    banks = [bank for bank in device.banks.values() if bank.kind == kind.id and bank.has_dumps]
    for seed, slot in enumerate([home_of(device, kind), *(bank.slots[-1] for bank in banks)]):
        data = bytes(random.Random(seed).choices(range(256 if kind.korg else 128), k=kind.size))
        patch = Patch.unknown(kind).with_data(0, data)
        messages = family_of(device).dump(patch, slot, unit_of(device), to_file=True)
        assert all(message[1:-1].isascii() for message in messages)
        # Taken out of a bank that travels whole, a patch has no slot.
        place = None if slot and family_of(device).dumped_together(slot) else slot
        assert {(event.kind, event.slot) for event in events(device, messages)} == {(kind, place)}
        assert assembled(device, messages).data == data


@each_kind(lambda kind: not kind.is_controls)
def test_every_live_edit_decodes_as_itself_and_arrives(device, kind):
    family, slot, chance = family_of(device), home_of(device, kind), random.Random(0)
    simulator = simulate(device)
    start = Patch.initial(kind)
    for parameter in kind.layout.parameters:
        if not parameter.live or (kind.korg and not parameter.number):
            continue
        heard = start
        for need in parameter.needs:
            switch = kind.parameter(need.id)
            heard = heard.with_value(switch, switch.scale.parse(str(min(need.values))))
        scale, old = parameter.scale, heard.value(parameter)
        value = scale.parse("Zz") if not isinstance(scale, Scale) else chance.choice(scale.values)
        if value == old and isinstance(scale, Scale):
            value = scale.values[0 if old != scale.values[0] else -1]
        if (
            kind.korg
            and (mode := simulator.family.mode_to_enter(kind, [parameter], simulator.mode)) is not None
        ):
            simulator.mode = mode
        simulator.put(heard, slot)
        packets = family.edit_packets(
            heard, heard.with_value(parameter, value), parameter, slot, simulator.unit
        )
        if packets is None and not family.goes_alone(parameter):
            messages = family.dump(heard.with_value(parameter, value), slot, simulator.unit)
            packets = [Packet(tuple(messages), 0)]
        decoded = heard
        for packet in packets:
            feed(simulator, packet.messages, gap=1)
            if packet.messages[0][0] & 0xF0 == 0xB0:
                turn = knob_turn(device, decoded, *packet.messages[0][1:])
                decoded = decoded.with_value(turn.parameter, turn.value)
                continue
            for event in events(device, packet.messages):
                decoded = decoded if isinstance(event, Remark) else with_content(decoded, event)
        arrived = simulator.patch(kind, slot).value(parameter)
        assert abs(arrived - value) <= family.edit_tolerance(parameter), parameter.id
        assert decoded == heard.with_value(parameter, arrived), parameter.id
    assert not simulator.faults


@each_kind(lambda kind: kind.is_controls)
def test_every_controls_message_is_heard_back(device, kind):
    unit, chance = Unit(device.protocol.factory_id, 2), random.Random(0)
    for parameter in kind.layout.parameters:
        value, listener = chance.choice(parameter.scale.values), ControlListener(kind)
        messages = control_messages(Patch.unknown(kind).with_value(parameter, value), parameter, unit)
        assert all(message[0] >= 0x80 and message[1:].removesuffix(b"\xf7").isascii() for message in messages)
        heard = dict(pair for message in messages for pair in listener.feed(message, unit))
        assert heard.get(parameter) == (None if parameter.action else value), parameter.id


def test_every_slots_text_parses_back(device):
    for slot in (slot for bank in device.banks.values() for slot in bank.slots):
        assert device.slot(str(slot)) == device.slot(str(slot).swapcase()) == slot


def test_every_selectable_slot_selects_itself(device):
    simulator = simulate(device)
    msb = simulator.setting(device.links.selected[0]) if device.links.selected else None
    for bank in (bank for bank in device.banks.values() if bank.selectable):
        kind = device.kinds[bank.kind]
        if kind.korg:
            simulator.press_mode(kind.korg.modes[0])
        for slot in bank.slots:
            feed(simulator, select_messages(device, slot, simulator.unit.channel, 0, msb))
            assert simulator.selected[kind] == slot


def test_it_answers_an_identity_request_if_it_has_an_identity(device):
    replies = answer(simulate(device), bytes([0xF0, 0x7E, device.protocol.factory_id, 6, 1, 0xF7]))
    assert [reply[5:10] for reply in replies] == list(device.identities[:1])


@each_kind(lambda kind: not kind.is_controls)
def test_the_simulators_sounds_load(device, kind):
    sounds = FactorySounds(device)
    slots = [slot for bank in device.banks.values() if bank.kind == kind.id for slot in bank.slots]
    patches = {sounds.patch(kind, slot) for slot in [None, *slots]}
    assert all(patch.is_complete for patch in patches)
    if kind is device.main_kind:
        assert len({patch.name for patch in patches}) >= 5
