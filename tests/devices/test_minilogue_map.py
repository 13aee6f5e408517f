"""The minilogue's files against bytes worked out from Korg's tables, and against real programs."""

import random

import pytest

from patchdesk.formats.opening import read_patches
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.model.shaping.mutate import mutate_patch
from patchdesk.model.shaping.switches import is_audible
from patchdesk.protocols.panel_knobs import UnsureTurn, knob_turn
from patchdesk.protocols.program_change import select_messages
from support.instruments import DEVICES, edit, plan, typed

MINILOGUE = DEVICES["minilogue"]
PROGRAM = MINILOGUE.main_kind
NEW = Patch.initial(PROGRAM)
VALUES = [one for one in PROGRAM.layout.parameters if isinstance(one.scale, Scale)]
FILES = ["program_000", "program_049", "current_program"]


def real(samples, file):
    data = (samples.parent / "corpus" / "dumps" / f"minilogue_{file}.syx").read_bytes()
    return read_patches(data, DEVICES).entries[0].patch


@pytest.mark.parametrize(
    ("id", "value", "bytes_"),
    [
        ("filter.cutoff", 0x2A6, {29: 0xA9, 55: 0x20}),
        ("vco2.shape", 0x007, {23: 0x01, 53: 0x0C}),
        ("eg.release", 0x3FF, {41: 0xFF, 58: 0xC0}),
        ("lfo.int", 0x101, {43: 0x40, 59: 0x04}),
        ("delay.hi_pass", 0x00A, {49: 0x02, 62: 0x08}),
        ("voice.depth", 0x203, {70: 0x80, 64: 0x30}),
        ("slider.bend_down", 12, {66: 0xC0}),
        ("portamento.mode", 1, {69: 0x10}),
    ],
)
def test_a_value_has_its_documented_bits_and_no_others(id, value, bytes_):
    patch = NEW.with_data(0, bytes(448)).with_value(PROGRAM.parameter(id), value)
    assert {at: byte for at, byte in enumerate(patch.data) if byte} == bytes_


@pytest.mark.parametrize(
    ("id", "shown", "controller", "position"),
    [
        ("filter.cutoff", 512, 43, 64),
        ("amp_eg.attack", 1023, 16, 127),
        ("filter.eg_int", -512, 45, 0),
        ("vco2.pitch", 1200, 35, 127),
        ("vco1.wave", "TRI", 50, 64),
        ("vco2.octave", "16'", 49, 0),
        ("vco2_mod.ring", "ON", 81, 127),
        ("lfo.target", "PITCH", 56, 127),
    ],
)
def test_a_live_edit_is_the_documented_controller(id, shown, controller, position):
    assert edit(MINILOGUE, {id: shown}) == [bytes([0xB0, controller, position])]


def test_a_value_with_no_sure_controller_goes_by_dump():
    assert plan(MINILOGUE, {"voice.mode": "ARP"}).by_dump
    assert plan(MINILOGUE, {"delay.routing": "PRE FILTER"}).by_dump
    assert isinstance(knob_turn(MINILOGUE, NEW, 88, 64), UnsureTurn)


def test_pitch_is_shown_in_cents():
    scale = PROGRAM.parameter("vco1.pitch").scale
    cents = {0: -1200, 4: -1200, 356: -256, 476: -16, 492: 0, 532: 0, 548: 16, 668: 256, 1023: 1200}
    assert {value: int(scale.text(value).split()[0]) for value in cents} == cents
    assert scale.parse("0") == 512


@pytest.mark.parametrize(("label", "lsb", "program"), [("001", 0, 0), ("100", 0, 99), ("101", 1, 0)])
def test_a_bank_select_reaches_a_hundred_programs(label, lsb, program):
    sent = select_messages(MINILOGUE, MINILOGUE.slot(label), 0, 0, None)
    assert b"".join(sent) == bytes([0xB0, 0, 0, 0xB0, 32, lsb, 0xC0, program])


def test_a_new_program_has_both_markers_and_an_empty_sequence():
    assert NEW.data[:4] == b"PROG"
    assert NEW.data[96:] == b"SEQD" + bytes.fromhex("B0 04 02 10 00 36 00 00 00 00 FF FF") + bytes(336)


@pytest.mark.parametrize("file", FILES)
def test_a_real_program_is_in_range_and_a_mutation_keeps_its_sequence_and_spare_bits(samples, file):
    patch = real(samples, file)
    child = mutate_patch(MINILOGUE, patch, 1, random.Random(0))
    assert child != patch and is_audible(MINILOGUE, patch) and is_audible(MINILOGUE, child)
    for one in VALUES:
        assert one.scale.holds(patch.value(one)) and one.scale.holds(child.value(one)), one.id
        child = child.with_value(one, patch.value(one))
    assert child.data == patch.data


def test_a_real_program_has_its_values(samples):
    patch = real(samples, "program_049")
    shown = {
        "filter.cutoff": "967",  # F1, and bits 4 and 5 of 31
        "vco1.wave": "TRI",
        "vco2_mod.sync": "ON",
        "voice.mode": "MONO",
        "slider.assign": "VCO 2 PITCH",
        "common.level": "-2",
        "common.octave": "-1",
    }
    assert {id: patch.text(PROGRAM.parameter(id)) for id in shown} == shown
    assert typed(patch, {"common.name": "QueBass"}).data == patch.data
