import pytest

from patchdesk.model.patch import Patch
from patchdesk.simulators.panel import press, simulate
from support.instruments import GP7, SH01, SH201, answer, assembled, dump, edit, feed, roland, typed

NEW = typed(Patch.initial(SH01.main_kind), {"common.name": "New"})


def name_in(simulator, slot):
    return simulator.patch(simulator.device.main_kind, slot and simulator.device.slot(slot)).name


def test_one_request_brings_a_whole_patch():
    reply = answer(simulate(SH01), roland(SH01, 0x11, "20 02 00 00  00 00 1D 00"))
    assert (len(reply), assembled(SH01, reply).name) == (25, "Silk Pad")


@pytest.mark.parametrize(
    "request_",
    [
        roland(SH01, 0x11, "10 00 01 0C  00 00 00 01"),
        roland(SH01, 0x11, "30 00 00 00  00 00 00 3D"),
        roland(SH201, 0x11, "10 00 00 00  00 00 00 21"),
        bytes.fromhex("F0 41 11 00 00 41 11 20 01 0A 00 00 00 00 51 04 F7"),
        bytes.fromhex("F0 41 10 00 00 41 11 20 01 0A 00 00 00 00 51 05 F7"),
    ],
    ids=["size", "address", "model", "device ID", "checksum"],
)
def test_a_request_that_is_not_liked_gets_no_answer(request_):
    assert not answer(simulate(SH01), request_)


def test_an_sh01_forgets_written_slots_at_power_off_but_not_those_stored_on_the_panel():
    sh01 = simulate(SH01)
    feed(sh01, dump(SH01, NEW, "A-1") + dump(SH01, NEW))
    press(sh01, "write A-2")
    assert (name_in(sh01, "A-1"), name_in(sh01, "A-2")) == ("New", "New")
    press(sh01, "power")
    assert (name_in(sh01, "A-1"), name_in(sh01, "A-2")) == ("Brass Stack", "New")


def test_a_protected_slot_ignores_a_write():
    sh01 = simulate(SH01)
    feed(sh01, edit(SH01, {"system.protect.a1": "ON"}) + dump(SH01, NEW, "A-1"))
    assert name_in(sh01, "A-1") == "Brass Stack"


def test_a_program_change_discards_edits_unless_it_is_not_received():
    sh01 = simulate(SH01)
    feed(sh01, [*dump(SH01, NEW), b"\xc1\x01"])
    assert name_in(sh01, None) == "New"
    feed(sh01, [b"\xc0\x01", *edit(SH01, {"system.midi.rx_program_change": "OFF"}), b"\xc0\x02"])
    assert name_in(sh01, None) == "Sub Bass"


def test_the_panel_reports_edits_only_with_tx_edit_data_on():
    sh01 = simulate(SH01)
    press(sh01, "tone1.filter.cutoff=1")
    assert not answer(sh01, *edit(SH01, {"system.midi.tx_edit_data": "ON"}))
    press(sh01, "tone1.filter.cutoff=92")
    press(sh01, "tone1.osc.wave=SUPER-SAW")
    assert answer(sh01) == [b"\xb0\x66\x5c", roland(SH01, 0x12, "10 00 01 00  06")]


def test_each_effect_type_keeps_its_own_values():
    sh01 = simulate(SH01)
    press(sh01, "distortion.type=DIST")
    press(sh01, "distortion.drive=5")
    drive = SH01.parameter("distortion.drive")
    for type, shown in [("FUZZ", "64"), ("DIST", "5")]:
        feed(sh01, edit(SH01, {"distortion.type": type}))
        assert sh01.patch(SH01.main_kind).text(drive) == shown


def test_an_sh201_echoes_edits_while_it_reports_its_own():
    sh201, level = simulate(SH201), edit(SH201, {"common.level": 1})
    assert not answer(sh201, *level)
    answer(sh201, *edit(SH201, {"system.midi.tx_edit_data": "ON"}))
    assert answer(sh201, *level) == level


@pytest.mark.parametrize(
    ("count", "gap", "is_silenced"), [(135, 0.02, True), (134, 0.02, False), (200, 1, False)]
)
def test_a_burst_of_single_parameters_silences_an_sh201(count, gap, is_silenced):
    sh201, parameters = simulate(SH201), SH201.main_kind.layout.parameters[1 : count + 1]
    start = Patch.initial(SH201.main_kind)
    feed(sh201, [edit(SH201, {p.id: start.text(p)})[0] for p in parameters], gap)
    assert sh201.is_frozen == is_silenced


def test_an_sh201_ignores_a_bank_of_another_bank_map():
    sh201 = simulate(SH201)
    sh201.bank_map = 1
    feed(sh201, [b"\xb0\x00\x57\x20\x20\xc0\x01"])
    assert name_in(sh201, None) == "Wide Strings"
    feed(sh201, [b"\xb0\x20\x14\xc0\x01"])
    assert name_in(sh201, None) == "Rubber Bass"


def test_a_gp7_faults_on_reserved_bytes_and_not_on_what_patchdesk_sends():
    gp7, tone = simulate(GP7), Patch.initial(GP7.main_kind)
    feed(gp7, dump(GP7, tone))
    assert not gp7.faults
    feed(gp7, dump(GP7, tone, to_file=True))
    assert set(gp7.faults) == {"reserved or read-only bytes were written"}


def test_a_gp7_does_not_answer_a_broadcast_identity_request():
    request = bytes.fromhex("F0 7E 7F 06 01 F7")
    assert not answer(simulate(GP7), request)
    assert answer(simulate(SH01), request)


def test_a_gm2_sound_on_the_pianos_own_channel_keeps_its_tone():
    gp7 = simulate(GP7)
    before = name_in(gp7, None)
    feed(gp7, edit(GP7, {"gm2.part1.sound": "Celesta"}))
    assert (name_in(gp7, None), gp7.setting("gm2.part1.sound")) == (before, 8)
