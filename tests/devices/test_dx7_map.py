"""The DX7's files against bytes worked out from the description of its format, and against real banks."""

import random

import pytest

from patchdesk.formats.opening import read_patches
from patchdesk.formats.saving import messages_of
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.model.shaping.mutate import mutate_patch
from patchdesk.model.shaping.shaping_file import shaping_of
from patchdesk.model.shaping.switches import is_audible
from patchdesk.protocols.family import Unit
from patchdesk.simulators.factory_sounds import FactorySounds
from support.instruments import DEVICES, edit, typed

DX7 = DEVICES["dx7"]
VOICE = DX7.main_kind
VALUES = [one for one in VOICE.layout.parameters if isinstance(one.scale, Scale)]


def voices(samples, file):
    return read_patches((samples.parent / "corpus" / "dumps" / f"{file}.syx").read_bytes(), DEVICES).entries


def test_each_of_the_145_values_has_its_number_and_range():
    operator = [*[99] * 11, 3, 3, 7, 3, 7, 99, 1, 31, 99, 14]
    highest = [*operator * 6, *[99] * 8, 31, 7, 1, 99, 99, 99, 99, 1, 5, 7, 48]
    assert len(VALUES) == 145 and all(one.live for one in VALUES)
    assert {one.offset: list(one.scale.values) for one in VALUES} == {
        number: list(range(top + 1)) for number, top in enumerate(highest)
    }


@pytest.mark.parametrize(
    ("id", "shown", "sent"),
    [
        ("op6.env.rate1", 50, "00 00 32"),
        ("op6.env.level4", 1, "00 07 01"),
        ("op5.scaling.break_point", "A0", "00 1D 00"),
        ("op5.scaling.left_curve", "+EXP", "00 20 02"),
        ("op4.scaling.right_depth", 9, "00 34 09"),
        ("op4.velocity", 7, "00 39 07"),
        ("op3.mode", "FIXED", "00 50 01"),
        ("op2.coarse", 0.5, "00 66 00"),
        ("op1.level", 80, "00 79 50"),
        ("op1.detune", -7, "00 7D 00"),
        ("pitch_env.rate3", 10, "01 00 0A"),
        ("pitch_env.level4", 0, "01 05 00"),
        ("algorithm.number", 32, "01 06 1F"),
        ("lfo.amp_depth", 99, "01 0C 63"),
        ("lfo.wave", "SINE", "01 0E 04"),
        ("common.transpose", -12, "01 10 0C"),
    ],
)
def test_a_live_edit_is_the_documented_message(id, shown, sent):
    assert edit(DX7, {id: shown}, unit=Unit(2, 2)) == [bytes.fromhex(f"F0 43 12 {sent} F7")]


def test_an_operator_alone_is_audible_in_just_the_algorithms_that_make_it_a_carrier():
    for algorithm, routing in shaping_of(DX7).pictures[0].types.items():
        silent = typed(Patch.initial(VOICE), {"algorithm.number": algorithm, "op1.level": 0})
        heard = [n for n in range(1, 7) if is_audible(DX7, typed(silent, {f"op{n}.level": 99}))]
        assert heard == routing.carriers, algorithm


def test_a_mutated_voice_is_in_range_and_audible_and_its_notes_still_end():
    for slot in DX7.banks["internal"].slots[:6]:
        parent = FactorySounds(DX7).patch(VOICE, slot)
        child = mutate_patch(DX7, parent, 1, random.Random(slot.index))
        assert child != parent and child.name == parent.name and is_audible(DX7, child)
        assert all(one.scale.holds(child.value(one)) for one in VALUES)
        assert not any(child.value_of(f"op{n}.env.level4") for n in range(1, 7))


@pytest.mark.parametrize(("file", "odd"), [("dx7", 0), ("tx7", 0), ("dx7_dexed_01", 4)])
def test_real_voices_are_in_range_but_for_the_known_few(samples, file, odd):
    patches = [entry.patch for entry in voices(samples, file)]
    assert sum(not all(one.scale.holds(patch.value(one)) for one in VALUES) for patch in patches) == odd


def test_a_factory_voice_has_its_values_and_leaves_its_bank_as_a_single_voice_dump(samples):
    entry = voices(samples, "tx7")[10]
    ids = ["common.name", "algorithm.number", "algorithm.feedback", "op2.coarse", "op1.level"]
    assert [entry.patch.text(VOICE.parameter(id)) for id in ids] == ["E.PIANO 1", "5", "6", "14", "99"]
    data = entry.patch.data
    assert messages_of(entry) == [bytes([0xF0, 0x43, 0, 0, 1, 0x1B, *data, -sum(data) % 128, 0xF7])]
