import tomllib
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from patchdesk import notes
from patchdesk.formats.opening import read_patches
from patchdesk.formats.saving import file_bytes, messages_of, with_patch
from patchdesk.model.catalogue import Catalogue
from patchdesk.protocols.korg.messages import pack
from support.patch_files import (
    IDENTITY_REQUEST,
    KINDS,
    data_set,
    dump,
    edited,
    entry_of,
    read,
    read_text,
    text_of,
    with_wrong_checksum,
)

SH01, GT5 = "10 00 00 41 12", "00 00 04 12"
CUTOFF = data_set(SH01, "10 00 01 0C", b"\x05")


def round_trip(messages):
    text = text_of(messages)
    assert read_text(text).messages == messages
    return text


def with_bytes(device, id, data):
    entry = entry_of(device)
    entry.patch = entry.patch.with_data(entry.patch.kind.parameter(id).offset, data)
    return messages_of(entry)


def program_bank():
    data = b"".join(entry_of("krome").patch.data for _ in range(128))
    return bytes.fromhex("F0 42 30 00 01 15 73 0F 01 00 00 30") + pack(data) + b"\xf7"


@pytest.mark.parametrize(("device", "kind"), KINDS)
def test_random_patches_of_every_kind_convert_back_byte_for_byte(device, kind):
    seeds = range(1 if kind == "drumkit" else 3)
    text = round_trip(
        [message for seed in seeds for message in dump(device, kind, seed=seed, device_id=seed)]
    )
    assert (text.count("[[patch]]"), "messages =" in text) == (len(seeds), False)


@pytest.mark.parametrize(("device", "kind"), [pair for pair in KINDS if pair[1] != "drumkit"])
def test_a_plain_dump_needs_nothing_but_its_values(device, kind):
    document = tomllib.loads(round_trip(dump(device, kind)))
    (patch,) = document.pop("patch")
    has_new_names = (device, kind) == ("sh201", "patch") or (
        device == "krome" and kind in ("program", "combi", "song")
    )
    assert document == {"format": 2 if has_new_names else 1}
    assert "unnamed" not in patch
    assert not {"device_id", "version", "messages", "after", "events", "live_address"} & patch.keys()


def test_values_read_as_on_the_instrument():
    entry = entry_of("sh01", slot="A-3")
    entry.patch = edited(edited(entry.patch, "tone1.osc.pitch", "12"), "common.name", 'A "b" \\')
    text = round_trip(messages_of(entry))
    assert text.startswith('format = 1\n\n[[patch]]\ndevice = "sh01"\nkind = "patch"\nslot = "A-3"\n')
    assert '[patch.tone1.osc]\nwave = "SAW"\nvariation = "A"\npitch = +12\n' in text
    assert 'slope = "-24 dB"' in text


def test_one_changed_value_is_one_changed_line():
    entry = entry_of("krome", seed=1)
    before = text_of(messages_of(entry)).split("\n")
    entry.patch = edited(entry.patch, "common.tempo", "99.5")
    after = text_of(messages_of(entry)).split("\n")
    assert [new.split()[0] for old, new in zip(before, after, strict=True) if old != new] == ["tempo"]


@pytest.mark.parametrize(
    ("device", "id", "data", "line"),
    [
        ("sh01", "tone1.osc.wave", b"\x63", 'wave = "raw 99"'),
        ("sh01", "common.tempo", b"\x00\x1f\x02", "tempo = [0x00, 0x1F, 0x02]"),
        ("sh01", "common.name", b"Pad".ljust(12, b"\0"), r'name = "Pad\u0000"'),
        ("sh01", "common.name", b"Pad \0".ljust(12), "name = [0x50, 0x61, 0x64, 0x20, 0x00, 0x20,"),
        ("sh01", "common.name", b"raw 5".ljust(12), 'name = "raw 5"'),
        ("krome", "common.name", b"\xe9t\xe9", "name = [0xE9, 0x74, 0xE9,"),
        ("gt5", "chain.place1", b"\x01\x01", 'place2 = "raw 1"  # Comp/Limiter'),
    ],
)
def test_what_has_no_shown_form_is_written_as_stored(device, id, data, line):
    assert f"\n{line}" in round_trip(with_bytes(device, id, data))


def at_live_address(messages):
    return [data_set(GT5, "0B" + message[7:10].hex(), message[10:-2]) for message in messages]


def with_checksum_80():
    for level in range(128):
        messages = with_bytes("sh01", "common.level", bytes([level]))
        if messages[0][-2] == 0:
            return [messages[0][:-2] + b"\x80\xf7", *messages[1:]]
    raise AssertionError


def with_events():
    entry = entry_of("krome", "drum_pattern", seed=1)
    entry.patch = replace(entry.patch, version=5, packets=(b"\0\1" + bytes(range(120, 136)), b"\1\1"))
    return messages_of(entry)


GT5_DUMP, SH01_DUMP = dump("gt5", seed=1), dump("sh01", seed=1)
UNUSUAL = {
    "live_address = true": at_live_address(GT5_DUMP),
    '{ block = "Name", size = 11 }': [*GT5_DUMP[:5], data_set(GT5, "0A 00 05 00", b"Old Name   ")],
    '{ block = "Reverb" },\n]': dump("sh201", seed=1)[:5],
    'messages = [\n  { block = "Name" }': GT5_DUMP[::-1],
    '{ block = "Common", start = 20 }': [
        data_set(SH01, "10 00 00 00", bytes(20)),
        data_set(SH01, "10 00 00 14", bytes(41)),
    ],
    '{ block = "Tone 1", device_id = 128 }': [SH01_DUMP[0], dump("sh01", device_id=0x7F)[1]],
    "80 F7": with_checksum_80(),
    '  "F0 41 00 00 04 12 0A 00 00 00': [with_wrong_checksum(GT5_DUMP[0]), *GT5_DUMP[1:]],
    "cutoff = 5\n": [*SH01_DUMP, CUTOFF],
    'before = [\n  "F0 7E 7F 06 01 F7",\n  "90 3C 40",': [IDENTITY_REQUEST, b"\x90\x3c\x40", *GT5_DUMP],
    'before = [\n  "F8",': [b"\xf8"],
    'order = "1-2 7 3-6"': [*GT5_DUMP[:2], IDENTITY_REQUEST, *GT5_DUMP[2:]],
    'order = "1 7 2 8': [m for pair in zip(GT5_DUMP, dump("gt5", slot="U1-1-1"), strict=True) for m in pair],
    'version = 5\nevents = [\n  """00 01\n    78 79': with_events(),
    '"F0 42 30 00 01 15 73 0C': with_events()[1:],
    "high = 1": [bytes.fromhex("F0 42 30 00 01 15 41 00 00 0C 00 35 00 00 00 00 01 F7")],
}


@pytest.mark.parametrize("words", UNUSUAL)
def test_what_departs_from_a_plain_dump_is_kept(words):
    assert words in round_trip(UNUSUAL[words])


@pytest.mark.parametrize("messages", UNUSUAL.values(), ids=range(len(UNUSUAL)))
def test_an_edit_of_the_text_is_the_same_edit_of_the_messages(messages):
    file = read(messages)
    for entry in file.entries[:1]:
        for parameter, value in list(entry.patch.values())[:1]:
            changed = with_patch(file, entry, entry.patch.with_value(parameter, value ^ 1))
            old, new = (text_of(either).split("\n") for either in (messages, changed))
            key = f"{parameter.id.rpartition('.')[2]} = "
            at = next(at for at, line in enumerate(old) if line.startswith(key))
            old[at] = next(line for line in new if line.startswith(key))
            assert read_text("\n".join(old)).messages == changed != messages


def test_a_korg_bank_stays_one_message_while_it_is_whole():
    text = round_trip([program_bank()])
    head, *patches = text.split("[[patch]]")
    assert (len(patches), text.count("in_bank = true")) == (128, 128)
    rest = read_text("[[patch]]".join([head, *patches[:2]]))
    assert ([str(entry.slot) for entry in rest.entries], len(rest.messages)) == (["B000", "B001"], 2)


def test_a_bank_that_cannot_be_described_stays_hex():
    bank = program_bank()
    assert "[[patch]]" not in round_trip([bank[:10] + b"\x01" + bank[11:]])


POOL = [*GT5_DUMP, *at_live_address(dump("gt5")), *dump("gt5", "fx", seed=1)[:4], *SH01_DUMP[:3], CUTOFF]
POOL += [
    IDENTITY_REQUEST,
    *with_events(),
    with_wrong_checksum(GT5_DUMP[5]),
    data_set(GT5, "0A 00 01 7E", bytes(60)),
]


@given(st.lists(st.sampled_from(POOL), min_size=1, max_size=12))
@settings(max_examples=40)
def test_any_run_of_messages_converts_back(messages):
    round_trip(messages)


def test_notes_mean_the_same_wherever_middle_c_is_set():
    messages = with_bytes("sh01", "pattern.row1.note", b"\x03\x0c")
    text = round_trip(messages)
    assert 'note = "C4"' in text
    notes.set_middle_octave(3)
    assert round_trip(messages) == text


OWN_DEVICE = """
format = 1
name = "Own"
short = "Own"
protocol = { family = "roland", model = "00 7A" }
kinds.patch = { name = "Patch", prefix = "", address = "10 00 00 00", size = 5 }
layouts.patch = [
  { id = "slot", name = "Slot", range = [0, 9] },
  { id = "mode", name = "Mode", names = ["A", "a", "1.0", "1"] },
  { id = "rate", name = "Rate", range = [0, 127], shown = [0, 1], decimals = 0 },
  { id = "lfo", name = "LFO", range = [0, 9] },
  { group = "lfo", name = "LFO" },
  { id = "depth", name = "Depth", range = [0, 9] },
]
"""


@pytest.mark.parametrize("mode", range(4))
def test_ambiguous_texts_and_ids_that_toml_has_no_key_for_lose_nothing(tmp_path, mode):
    (tmp_path / "own.toml").write_text(OWN_DEVICE)
    devices, messages = (
        Catalogue(tmp_path),
        [data_set("10 00 7A 12", "10 00 00 00", bytes([7, mode, 90, 3, 4]))],
    )
    text = file_bytes(messages, ".toml", devices)
    assert b'rate = "raw 90"  # 1' in text
    assert read_patches(text, devices).messages == messages
