import random

import pytest

from patchdesk.errors import InputError
from patchdesk.model.patch import Patch
from patchdesk.simulators.panel import press, simulate
from support.instruments import GP7, GT5, KROME, SH01, SH201, answer, dump, events, korg


def test_choosing_a_patch_and_playing_a_key_are_sent():
    sh01 = simulate(SH01)
    press(sh01, "select preset:a2")
    press(sh01, "play c4")
    assert b"".join(answer(sh01)) == bytes.fromhex("B00057 B02040 C001 903C64 803C40")


def test_choosing_a_drum_kit_sends_nothing_and_the_panel_then_edits_that_kit():
    krome = simulate(KROME)
    press(krome, "select drumkit:USER01")
    press(krome, "drumkit.key0.output.send1=5")
    assert answer(krome) == [korg("53 00 40 01 0008 0000000005")]


def test_a_gt5s_full_dump_has_the_user_patches_and_the_settings():
    gt5 = simulate(GT5)
    press(gt5, "dump all")
    sent = events(GT5, answer(gt5))
    assert {data.slot for data in sent if data.kind is GT5.main_kind} == set(GT5.banks["user"].slots)
    assert {data.kind.id for data in sent} == {"patch", "system", "fx"}


@pytest.mark.parametrize(
    ("device", "command"),
    [
        (SH01, ""),
        (SH01, "load"),
        (SH01, "play A9"),
        (SH01, "write preset:A-1"),
        (SH01, "dump preset:A-1"),
        (SH01, "common.level=200"),
        (KROME, "mode loud"),
    ],
)
def test_what_the_panel_cannot_do_is_an_input_error(device, command):
    with pytest.raises(InputError):
        press(simulate(device), command)


@pytest.mark.parametrize("device", [SH01, SH201, GP7, GT5, KROME], ids=lambda device: device.id)
def test_noise_never_breaks_a_simulator(device):
    chance, simulator = random.Random(0), simulate(device)
    own = dump(device, Patch.initial(device.main_kind))
    if device is KROME:
        own = [korg(f"{function} 00 00 0000") for function in (72, 77)]
        own += [korg("74 00"), korg("76 00 00"), korg("4E 04"), korg("73 0C 00 0000 00", bytes(8))]
    for step in range(300):
        message = bytearray(chance.choice(own))
        message[chance.randrange(6, min(12, len(message) - 1))] = chance.randrange(14)
        simulator.receive(bytes(message) + chance.randbytes(8), step)
        simulator.transmit(step)
    assert simulator.patch(device.main_kind).is_complete
