import codecs
import random
import re

import pytest

from patchdesk.errors import FileError
from patchdesk.formats.opening import read_patches
from patchdesk.formats.saving import messages_of
from support.patch_files import DEVICES, IDENTITY_REQUEST, dump, entry_of, read_text, text_of

SH01 = text_of(dump("sh01", slot="A-1"))
GT5 = text_of(dump("gt5"))
SHORT = text_of(dump("sh201")[:3])
ORDERED = text_of([*dump("gt5")[:2], IDENTITY_REQUEST, *dump("gt5")[2:]])


def patch_in(text):
    file = read_text(text)
    assert file.problems == []
    return file.entries[0].patch


@pytest.mark.parametrize(
    ("old", "new", "id", "shown"),
    [
        ("cutoff = 127", "cutoff = 92", "tone1.filter.cutoff", "92"),
        ("cutoff = 127", 'Cutoff = "92"  # darker', "tone1.filter.cutoff", "92"),
        ('wave = "SAW"', 'wave = "super saw"', "tone1.osc.wave", "SUPER-SAW"),
        ('slope = "-24 dB"', "slope = -12", "tone1.filter.slope", "-12 dB"),
        ('mono = "OFF"', "mono = true", "voice.mono", "ON"),
        ('wave = "SAW"', 'wave = "raw 100"', "tone1.osc.wave", "raw 100"),
        ('name = ""', 'name = "Silk Pad"', "common.name", "Silk Pad"),
    ],
)
def test_an_edited_value_comes_out_with_a_right_checksum(old, new, id, shown):
    patch = patch_in(re.sub(r'name = ".*"', 'name = ""', SH01).replace(old, new, 1))
    assert patch.text(patch.kind.parameter(id)) == shown


def test_an_edited_slot_moves_the_patch():
    assert read_text(SH01.replace('"A-1"', '"h8"').replace('"patch"', '"PATCH"')).messages == dump(
        "sh01", slot="H-8"
    )


@pytest.mark.parametrize(
    ("device", "kind"), [("gt5", "patch"), ("gt5", "fx"), ("sh01", "patch"), ("krome", "combi")]
)
def test_the_order_of_lines_and_tables_makes_no_difference(device, kind):
    entry, chance = entry_of(device, kind), random.Random(1)
    for parameter in entry.patch.kind.layout.parameters:
        leaders = [parameter.by] if parameter.by else [condition.id for condition in parameter.when]
        for leader in map(entry.patch.kind.parameter, leaders):
            entry.patch = entry.patch.with_value(leader, chance.choice(leader.scale.values))
    messages = messages_of(entry)
    top, head, *tables = text_of(messages).strip().split("\n\n")
    turned = ["\n".join([title, *reversed(lines)]) for title, *lines in map(str.splitlines, reversed(tables))]
    assert read_text("\n".join([top, head, *turned])).messages == messages


def test_an_effect_is_switched_on_and_off_by_its_type():
    on = SH01.replace('[patch.distortion]\ntype = "OFF"', '[patch.distortion]\ndrive = 9\ntype = "FUZZ"')
    patch = patch_in(on)
    assert patch.text(patch.kind.parameter("distortion.drive")) == "9"
    assert patch_in(on.replace('"FUZZ"', '"OFF"')) == patch.with_value(
        patch.kind.parameter("distortion.type"), 0
    )


def test_values_without_a_line_are_named_and_mark_the_patch():
    file = read_text(
        'format = 1\n[[patch]]\ndevice = "SH-201"\n"common.name" = "Mine"\nupper.filter.cutoff = 3\n'
    )
    (entry,) = file.entries
    assert (entry.patch.name, entry.patch.value_of("upper.filter.cutoff")) == ("Mine", 3)
    assert entry.flaws == file.problems
    assert re.match(r"line 2: defaults stand in for \d+ values \(common\.", file.problems[0])


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: f"# Très doux\n{text}".encode("cp1252"),
        lambda text: text.replace("\n", " \n\t").replace("[[patch]]", "[[ patch ]]").encode(),
    ],
    ids=["Notepad", "UTF-16", "code page", "spaces"],
)
def test_it_reads_as_editors_save_it(saved):
    assert read_patches(saved(GT5), DEVICES).messages == dump("gt5")


@pytest.mark.parametrize(
    ("text", "old", "new", "words"),
    [
        (
            SH01,
            "cutoff = 127",
            "cutof = 12",
            "no parameter 'tone1.filter.cutof'. Did you mean tone1.filter.cutoff",
        ),
        (SH01, "cutoff = 127", "cutoff = 128", "tone1.filter.cutoff takes 0 to 127, not 128"),
        (SH01, "cutoff = 127", 'cutoff = "raw 128"', "has room for raw 0 to raw 127"),
        (SH01, "cutoff = 127", "cutoff = [0x80]", "takes bytes up to 7F"),
        (SH01, "cutoff = 127", "cutoff = [1, 2]", "a list of all 1 of its bytes"),
        (SH01, "cutoff = 127", "cutoff = { a = 1 }", "takes 0 to 127"),
        (SH01, "resonance = 0", "CUTOFF = 1", "in the same place as a value on another line"),
        (SH01, 'wave = "SAW"', "wave = SAW", "not valid TOML"),
        (SH01, 'wave = "SAW"', r'wave = "\u001b[2J"', "not '\ufffd[2J'"),
        (SH01, 'type = "OFF"', 'drive = 3\ntype = "BIT CRASH"', "Give distortion.sample_rate in its place"),
        (SH01, "format = 1", "format = 3", "reads formats 1 to 2, not 3"),
        (SH01, '"sh01"', '"nosuch"', "no device 'nosuch'."),
        (SH01, 'kind = "patch"', 'kind = "tone"', "must be patch or system"),
        (SH01, '"A-1"', '"Z-9"', "no slot 'Z-9'"),
        (SH01, "slot =", "slto =", "Did you mean slot?"),
        (SH01, 'slot = "A-1"', "device_id = 0", "must be 1 to 128"),
        (SH01, 'slot = "A-1"', "live_address = true", "cannot go to a 'live_address'"),
        (SH01, 'slot = "A-1"', 'after = ["F0 41"]', "not one whole MIDI message"),
        (SH01, 'slot = "A-1"', 'events = ["00 00"]', "cannot have 'events'"),
        (SH01, 'slot = "A-1"', 'messages = [{ block = "Common", size = 99 }]', "is no part of a block"),
        (SH01, 'slot = "A-1"', 'messages = ["F0 7E 7F 06 01 F7"]', "is for another device, kind or slot"),
        (SH01, 'slot = "A-1"', 'unnamed.9999 = "00"', "no such bytes at '9999'"),
        (SH01, 'slot = "A-1"', 'unnamed.17 = "80"', "bytes go up to 7F"),
        (SH01, "[patch.voice]", "[voice]", "as in [patch.voice]"),
        (GT5, 'place4 = "Loop"', 'place4 = "Wah"', "are both Wah"),
        (SHORT, 'kind = "patch"', "pattern.row9.note = 1", "is in none of the patch's 'messages'"),
        (ORDERED, "1-2 7", "1-2", "'order' does not fit the 7 messages"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_mistake_is_named_with_its_line(text, old, new, words):
    line = text[: text.index(old)].count("\n") + 1
    with pytest.raises(FileError, match=f"in line {line}: .*{re.escape(words)}"):
        read_text(text.replace(old, new, 1))


def test_lines_are_counted_through_all_the_patches():
    text = GT5 + GT5.removeprefix("format = 1").replace("level =", "levle =", 1)
    with pytest.raises(FileError, match=f"line {text[: text.index('levle')].count(chr(10)) + 1}:"):
        read_text(text)
