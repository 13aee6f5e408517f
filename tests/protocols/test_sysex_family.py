"""The general SysEx family's bytes, against messages that are worked out by hand."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchdesk.bundle import bundled
from patchdesk.errors import FileError, InputError
from patchdesk.formats.opening import read_patches
from patchdesk.formats.saving import file_bytes, syx_of, with_patch
from patchdesk.model import catalogue, headers
from patchdesk.model.catalogue import Catalogue
from patchdesk.model.device_file.check import find_faults
from patchdesk.model.patch import Patch
from patchdesk.model.sysex import PACKINGS
from patchdesk.protocols.events import Remark, Result
from patchdesk.protocols.families import family_of, recognise
from patchdesk.protocols.family import Unit
from patchdesk.protocols.panel_knobs import knob_message, knob_turn
from patchdesk.protocols.sysex.packing import pack, packed_size, unpack
from patchdesk.storage.library.payload import payloads_in
from support.instruments import DEVICES, dump, edit, typed, words
from support.sysex_devices import PANEL, PLAIN, bank_of_voices, device_from

DX7, MINILOGUE = DEVICES["dx7"], DEVICES["minilogue"]
hexed = bytes.fromhex


def only(data, device):
    (entry,) = read_patches(data, [device]).entries
    return entry


@pytest.mark.parametrize(
    ("packing", "packed"),
    [
        ("msb7", "05 01 23 7F"),
        ("msb7r", "50 01 23 7F"),
        ("bits", "01 47 7C 07"),
        ("nibbles-low", "01 08 03 02 0F 0F"),
        ("nibbles-high", "08 01 02 03 0F 0F"),
    ],
)
def test_each_packing_gives_the_bytes_that_its_rule_does(packing, packed):
    assert pack(packing, hexed("81 23 FF")) == hexed(packed)


@given(st.sampled_from(PACKINGS[1:]), st.binary(max_size=40))
def test_packed_bytes_are_data_bytes_and_unpack_again(packing, data):
    packed = pack(packing, data)
    assert packed.isascii() and len(packed) == packed_size(packing, len(data))
    assert unpack(packing, packed) == data


@pytest.mark.parametrize(
    ("template", "message"),
    [
        ("F0 7D 01 data sum F7", "F0 7D 01 41 42 7F 10 12 F7"),
        ("F0 7D 01 data negsum F7", "F0 7D 01 41 42 7F 10 6E F7"),
        ("F0 7D ( 01 data ) negsum F7", "F0 7D 01 41 42 7F 10 6D F7"),
        ("F0 7D 01 data sum14 00 09 F7", "F0 7D 01 41 42 7F 10 02 12 00 09 F7"),
    ],
)
def test_a_checksum_is_written_checked_and_kept_wrong_in_the_library(tmp_path, template, message):
    device = device_from(tmp_path, PLAIN.replace("F0 7D 01 data F7", template))
    entry = only(hexed(message), device)
    assert not entry.flaws and dump(device, entry.patch) == [hexed(message)]
    spoilt = read_patches(hexed(message.replace("7F", "7E")), [device])
    assert "wrong checksum" in spoilt.entries[0].flaws[0]
    assert "wrong checksum" in only(payloads_in(spoilt)[0].syx, device).flaws[0]


def test_a_dump_of_another_length_is_damaged_and_another_message_is_foreign(tmp_path):
    family = family_of(device_from(tmp_path, PLAIN))
    assert "3 bytes of data, where a Program has 4" in family.decode(hexed("F0 7D 01 01 02 03 F7")).damage
    assert family.decode(hexed("F0 7D 55 01 02 03 04 F7")) is None


def test_a_shorter_dump_from_older_firmware_stays_as_short(tmp_path):
    device, message = device_from(tmp_path, PLAIN + "least = 3"), hexed("F0 7D 01 41 42 03 F7")
    file = read_patches(message, [device])
    assert not file.entries[0].flaws and syx_of(file.entries) == message
    assert read_patches(file_bytes([message], ".toml", [device]), [device]).messages == [message]


def test_a_patch_of_several_messages_is_one_patch(tmp_path):
    text = PLAIN.replace("size = 4", 'blocks = [{ name = "Part {n}", size = 2, count = 2 }]').replace(
        '"F0 7D 01 data F7"', '["F0 7D 0E F7", "F0 7D 01 data F7", "F0 7D 02 data F7", "F0 7D 0F F7"]'
    )
    device, data = device_from(tmp_path, text), hexed("F07D0EF7 F07D014142F7 F07D020304F7 F07D0FF7")
    entry = only(data, device)
    assert entry.patch.data == b"AB\3\4" and syx_of([entry]) == data
    assert (
        b"".join(read_patches(file_bytes(dump(device, entry.patch), ".toml", [device]), [device]).messages)
        == data
    )


@pytest.mark.parametrize(
    ("keys", "stored", "name", "renamed"),
    [
        ('text = 4, characters = " AB-"', "01 03 02 00", "A-B", "02 00 00 00"),
        ("text = 4, padding = 0", "41 00 43 43", "A", "42 00 00 00"),
        ("text = 4, seven_bit = true", "41 C2 43 A0", "ABC", "42 20 20 20"),
        ("text = 2, character_bytes = 2", "41 00 43 00", "AC", "42 00 20 00"),
    ],
)
def test_names_are_read_and_written_in_the_instruments_own_way(tmp_path, keys, stored, name, renamed):
    device = device_from(tmp_path, PLAIN.replace("text = 2", keys) + 'packing = "msb7"')
    patch = Patch.unknown(device.main_kind).with_data(0, hexed(stored))
    assert patch.name == name and typed(patch, {"name": "B"}).data == hexed(renamed)
    text = file_bytes(dump(device, patch), ".toml", [device])
    assert only(text, device).patch.data == patch.data


def test_a_roland_can_have_a_character_table_and_no_layout(tmp_path):
    text = PLAIN.replace('"sysex"', '"roland"\nmodel = "14"\naddress_bytes = 3').replace(
        'dump = "F0 7D 01 data F7"', "address = 0"
    )
    device = device_from(tmp_path, text.replace("text = 2", 'text = 2, characters = " AB"'))
    assert only(hexed("F0 41 00 14 12 00 00 00 02 01 00 00 7D F7"), device).patch.name == "BA"
    with pytest.raises(InputError, match="only these characters: AB"):
        device.parameter("name").scale.parse("C")


def test_a_dx7_bank_is_32_voices_and_each_is_a_single_voice_dump():
    record = bytearray(128)
    record[11:17] = [0b1101, 0b1110_101, 0b110_10, 99, 0b11111_1, 50]
    record[110:128] = [31, 0b1_110, 1, 2, 3, 4, 0b111_101_1, 24, *b"Hand made "]
    entries = read_patches(bank_of_voices([bytes(record)] * 32, channel=2), DEVICES).entries
    voice = bytes(11) + bytes([1, 3, 5, 2, 6, 99, 1, 31, 50, 14]) + bytes(113)
    voice += bytes([31, 6, 1, 1, 2, 3, 4, 1, 5, 7, 24]) + b"Hand made "
    assert [str(entry.slot) for entry in entries] == [str(n) for n in range(1, 33)]
    assert syx_of(entries[4:5]) == hexed("F0 43 02 00 01 1B") + voice + bytes([-sum(voice) % 128, 0xF7])


def test_any_bits_of_a_dx7_bank_survive_single_dumps_the_text_form_and_a_rename():
    records = [bytes(random.Random(n).choices(range(128), k=128)) for n in range(32)]
    bank = bank_of_voices(records)
    file = read_patches(bank, DEVICES)
    for entry in file.entries:
        entry.patch = only(syx_of([entry]), DX7).patch
    assert syx_of(file.entries) == bank
    assert read_patches(file_bytes([bank], ".toml", DEVICES), DEVICES).messages == [bank]
    entry = file.entries[7]
    records[7] = records[7][:118] + b"Renamed   "
    assert with_patch(file, entry, typed(entry.patch, {DX7.main_kind.title: "Renamed"})) == [
        bank_of_voices(records)
    ]


def test_a_voice_that_a_bank_cannot_hold_is_refused_and_not_cut_down():
    file = read_patches(bank_of_voices([bytes(128)] * 32), DEVICES)
    with pytest.raises(InputError, match="does not fit into a bank"):
        with_patch(file, file.entries[0], file.entries[0].patch.with_data(11, b"\4"))


def test_a_dx7_change_has_the_channel_in_a_digit_and_the_number_in_two_bytes():
    old = typed(Patch.initial(DX7.main_kind), {DX7.main_kind.title: "AB"})
    sent = edit(DX7, {DX7.main_kind.title: "AC"}, on_device=old, unit=Unit(5, 5))
    assert sent == [hexed("F0 43 15 01 12 43 F7")]


def test_a_minilogue_slot_has_its_number_low_first_and_results_are_understood():
    (message,) = dump(MINILOGUE, Patch.initial(MINILOGUE.main_kind), "200")
    assert message.startswith(hexed("F0 42 30 00 01 2C 4C 47 01")) and len(message) == 522
    decode = family_of(MINILOGUE).decode
    assert decode(hexed("F0 42 33 00 01 2C 23 F7")).events == (Result(None),)
    assert "Refused" in words(hexed("F0 42 33 00 01 2C 24 F7"))
    (remark,) = decode(message[:7] + b"\x48" + message[8:]).events
    assert isinstance(remark, Remark) and remark.stores and "slot 200" in remark.text


def test_a_split_value_owns_only_its_own_bits(tmp_path):
    device = device_from(tmp_path, PANEL)
    patch = Patch.unknown(device.main_kind).with_data(0, hexed("41 42 80 07 DB 01 00"))
    assert not list(find_faults(device))
    assert [patch.value_of(id) for id in ("cutoff", "depth", "wave")] == [0x80 * 4 + 1, 1 * 4 + 3, 2]
    after = typed(patch, {"cutoff": 1022, "depth": 8})
    assert after.data == hexed("41 42 FF 07 E8 02 00")
    assert [one.id for one in patch.changes_to(typed(patch, {"level": 9}))] == ["level"]
    assert only(file_bytes(dump(device, after), ".toml", [device]), device).patch == after


def test_live_edits_go_as_scaled_controllers_bands_or_a_rows_own_message(tmp_path):
    device = device_from(tmp_path, PANEL)
    values = [{"cutoff": 1023}, {"cutoff": 512}, {"wave": "TRI"}, {"wave": "SAW"}, {"level": 9}]
    sent = [message.hex(" ").upper() for one in values for message in edit(device, one)]
    assert sent == ["B0 2B 7F", "B0 2B 40", "B0 32 40", "B0 32 7F", "B0 07 09"]
    patch = Patch.initial(device.main_kind)
    assert [knob_turn(device, patch, 50, at).value for at in (0, 42, 43, 85, 86, 127)] == [0, 0, 1, 1, 2, 2]
    for position in range(128):
        turn = knob_turn(device, patch, 43, position)
        assert (
            knob_message(device, patch.with_value(turn.parameter, turn.value), turn.parameter, 0)[2]
            == position
        )


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("01 data F7", "01 data", "from F0 to F7"),
        ("01 data", "8A data", "'8A' means nothing"),
        ("01 data", "pp data", "'pp' means nothing"),
        ("01 data", "01 02", "needs 'data' once"),
        ("01 data", "0n dd data", "channel twice"),
        ("01 data", "sum data", "must follow 'data'"),
        ("01 data", "( data sum", "must follow 'data'"),
        ("dump =", "request =", "means nothing in 'request'"),
        ("size = 4", 'size = 4\nslot_dump = "F0 7D 02 pp data F7"', r"under \[banks\]"),
        ("size = 4", 'size = 4\nbank_request = "F0 7D 02 F7"', "needs a 'bank_dump'"),
        ("size = 4", 'size = 4\nbank_record = [{ bytes = "0-2" }]', "lacks byte 3"),
        ("size = 4", 'size = 4\nbank_record = [{ bytes = "0:7+1 2 3" }]', "must be an offset"),
    ],
)
def test_a_mistake_in_a_template_is_reported_with_its_line(tmp_path, old, new, reason):
    with pytest.raises(FileError, match=rf"line \d+: .*{reason}"):
        device_from(tmp_path, PLAIN.replace(old, new))


def test_the_table_of_headers_is_as_the_device_files_have_it():
    table = (bundled("devices") / "headers.tsv").read_text()
    assert table == headers.header_table(), "Run `python -m patchdesk.model.headers`."


def test_recognising_a_message_reads_only_the_files_that_it_may_be_for(monkeypatch):
    read, real = [], catalogue.read_device
    monkeypatch.setattr(catalogue, "read_device", lambda id, *rest: read.append(id) or real(id, *rest))
    devices = Catalogue()
    assert recognise(hexed("F0 7D 01 02 F7"), devices) is None and not read
    assert recognise(hexed("F0 42 35 00 01 2C 10 F7"), devices)[0].id == "minilogue"
    assert read == ["minilogue"]


def test_a_users_own_file_wins_over_a_bundled_one_with_the_same_messages(tmp_path):
    device_from(tmp_path, PLAIN + 'request = "F0 43 2n 00 F7"')
    devices = Catalogue(tmp_path)
    assert devices["dx7"] and recognise(hexed("F0 43 20 00 F7"), devices)[0].id == "synth"


@pytest.mark.parametrize(
    ("file", "count", "name"),
    [
        ("dx7_dexed_01", 32, "Say Again."),
        ("tx7", 32, "BRASS   1"),
        ("minilogue_program_049", 1, "QueBass"),
        ("minilogue_current_program", 1, "TriBell"),
        ("minilogue_global", 1, None),
    ],
)
def test_real_dumps_are_read_and_built_again_byte_for_byte(samples, file, count, name):
    data = (samples.parent / "corpus" / "dumps" / f"{file}.syx").read_bytes()
    entries = read_patches(data, DEVICES).entries
    assert (len(entries), entries[0].patch.name) == (count, name) and not any(one.flaws for one in entries)
    assert syx_of(entries) == data
    assert b"".join(read_patches(file_bytes([data], ".toml", DEVICES), DEVICES).messages) == data
