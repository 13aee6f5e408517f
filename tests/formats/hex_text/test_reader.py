import textwrap

import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchdesk.errors import FileError, InputError
from patchdesk.formats.hex_text.reader import parse_hex
from patchdesk.formats.opening import read_recording

ONE = "F0 41 10 00 00 41 12 10 00 01 0C 5C 07 F7"
TWO = "F0 7E 7F 06 01 F7"
BOTH = [bytes.fromhex(ONE), bytes.fromhex(TWO)]
STYLES = [
    *(("{:02X}", joint) for joint in (" ", "", ",", ", ", ";", "; ", " ; ", "\t", "-", ":", "\xa0", "\n")),
    *(
        (form, ", ")
        for form in ("0x{:02x}", "0x{:X}", "${:02X}", "{:02X}H", "0{:02x}h", '"{:02X}"', "[{:02x}]")
    ),
    ("\\x{:02x}", ""),
    ("${:02X}", ""),
]


def read(text):
    return read_recording(text.encode())


def written(message, form, joint):
    return joint.join(map(form.format, message))


@pytest.mark.parametrize("style", STYLES)
def test_any_usual_separator_prefix_and_suffix_reads(style):
    recording = read("\n".join(written(message, *style) for message in BOTH))
    assert (recording.form, recording.messages, recording.problems, recording.skipped) == (
        "hex",
        BOTH,
        (),
        (),
    )


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be", "cp1252", "cp437"],
)
def test_any_usual_encoding_and_line_ending_reads(encoding, ending):
    recording = read_recording(ending.join(["Flûte à bec", ONE, "", TWO]).encode(encoding))
    assert (recording.messages, recording.problems, recording.location(1)) == (BOTH, (), "line 4")


@pytest.mark.parametrize(
    "title",
    [
        *("Bad Face 01", "DEAD BEEF", "DE AD BE EF", "FACE", "Cafe 80", "01", "B017", "C017", "Pad C3 64"),
        *("2024-01-02", "F0 bass sound", "They start F0 41 and end in F7.", "===== A-1 =====", "ピアノ"),
    ],
)
def test_a_title_is_skipped_and_reported(title):
    recording = read(f"{title}\n{ONE}\n{title}\n{TWO}\n")
    assert (recording.messages, recording.problems) == (BOTH, ())
    assert recording.skipped == ("Skipped 2 lines with no MIDI bytes: lines 1 and 3.",)


@pytest.mark.parametrize(
    "text",
    [
        f"# was {TWO}\n{ONE} ; cutoff = 5C\n; {ONE}\n{TWO} // 90 3C 64",
        f"Patch #1: {ONE} sets the cutoff\n02: {TWO}",
        f"{ONE}; {TWO}",
        f"Send <b>{ONE}</b>, then ({TWO}).",
        f"{ONE[:20]}  (header)\n{ONE[21:]}  # data 01 02\n{TWO}",
        f"{ONE[:20]}\nPage break\n07: {ONE[21:]} {TWO[:5]}\n{TWO[6:]}",
        "/* F0 01\n F7 */ const uint8_t a[14] = {\n 0xF0, 0x41, 16, 0, 0, 0x41, /* ID */\n"
        " 0x12, 0x10, 0x00, 0x01, 0x0C, 0x5C, 0x07, 0xF7\n};\nbyte b[] = {0xf0,0x7e,0x7f,0x6,0x1,0xf7};",
        f"a = b'{written(BOTH[0], *STYLES[-2])}'\namidi -p hw:1,0 -S '{TWO}'",
    ],
)
def test_comments_labels_and_code_around_the_hex_make_no_difference(text):
    recording = read(text)
    assert (recording.messages, recording.problems) == (BOTH, ())


def test_channel_messages_read_with_running_status_and_remarks():
    recording = read(f"B0 00 57\nC0 19\n90 3C 64\n   3C 00\nVolume: B0 07 64\n80 3C 40 note off\nF8\n{TWO}")
    assert (
        " ".join(map(bytes.hex, recording.messages))
        == "b00057 c019 903c64 903c00 b00764 803c40 f8 f07e7f0601f7"
    )


@pytest.mark.parametrize(
    ("broken", "reason"),
    [
        ("F0 41 1 00 F7", '"1" has an odd number of hex digits'),
        ("F04110000F7", '"F04110000F7" has an odd number of hex digits'),
        ("F0 41 10 00\n12 1O\n00 F7", '"1O" is not a hex byte on line 3'),
        ("F0 41 10 00\n1O\n00 F7", '"1O" is not a hex byte on line 3'),
        ("F0 41 10 00 … 07 F7", '"…" is not a hex byte'),
        ("F0 41 10 00\n*\n00 F7", '"*" is not a hex byte on line 3'),
        ("FO 41 10 00 07 F7", '"FO" is not a hex byte'),
        ("F0 41 10 00", "SysEx cut off after 4 bytes"),
        ("F0 41 90 00 01 F7", "SysEx with 90 at offset 2, where only 00 to 7F can be"),
        ("90 3C", "Message cut off after 2 bytes"),
    ],
)
def test_damage_is_named_with_its_line_and_costs_no_other_message(broken, reason):
    recording = read(f"{ONE}\n{broken}\n{TWO}")
    assert recording.messages == BOTH
    assert [(problem.location, problem.reason, problem.before) for problem in recording.problems] == [
        ("line 2", reason, 1)
    ]


def test_sysex_is_found_behind_stray_bytes_in_unbroken_hex():
    recording = read(f"0102{BOTH[0].hex()}")
    assert (recording.messages, [problem.data for problem in recording.problems]) == (BOTH[:1], [b"\1\2"])


DUMPED = b"\xf0\x43" + b"12 ab |cd|>34 " + bytes(48) + b"ef\xf7"
DUMPS = {
    "xxd": """\
00000000: f043 3132 2061 6220 7c63 647c 3e33 3420  .C12 ab |cd|>34
00000010: 0000 0000 0000 0000 0000 0000 0000 0000  ................
00000020: 0000 0000 0000 0000 0000 0000 0000 0000  ................
00000030: 0000 0000 0000 0000 0000 0000 0000 0000  ................
00000040: 6566 f7                                  ef.""",
    "hexdump -C": """\
00000000  f0 43 31 32 20 61 62 20  7c 63 64 7c 3e 33 34 20  |.C12 ab |cd|>34 |
00000010  00 00 00 00 00 00 00 00  00 00 00 00 00 00 00 00  |................|
*
00000040  65 66 f7                                          |ef.|
00000043""",
    "hexdump": """\
0000000 43f0 3231 6120 2062 637c 7c64 333e 2034
0000010 0000 0000 0000 0000 0000 0000 0000 0000
*
0000040 6665 00f7
0000043""",
    "od -tx1": """\
0000000 f0 43 31 32 20 61 62 20 7c 63 64 7c 3e 33 34 20
0000020 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00
*
0000100 65 66 f7
0000103""",
}


@pytest.mark.parametrize("tool", DUMPS)
def test_a_hex_dump_reads_without_its_offsets_and_text(tool):
    recording = read(f"$ {tool} a.syx\n{DUMPS[tool]}\n{DUMPS[tool]}\n{TWO}")
    assert (recording.messages, recording.problems) == ([DUMPED, DUMPED, BOTH[1]], ())
    assert recording.location(1) == "line 7"


def test_a_dump_that_lacks_a_row_gives_no_shortened_message():
    rows = DUMPS["xxd"].splitlines()
    recording = read("\n".join(rows[:2] + rows[3:]))
    assert not recording.messages
    assert "line 3" in [problem.location for problem in recording.problems]


@pytest.mark.parametrize(
    ("text", "words"),
    [("00000000: 4d54 6864 0000 0006", "MIDI file"), ("00000000: f0 41\n*\nfffffff0: f7", "64 MiB")],
)
def test_a_dump_that_cannot_be_read_as_it_stands_is_refused(text, words):
    with pytest.raises(FileError, match=words):
        read(text)


sysex = st.lists(st.integers(0, 127), max_size=40).map(lambda body: bytes((0xF0, 0x41, *body, 0xF7)))


@given(st.lists(sysex, min_size=1, max_size=4), st.sampled_from(STYLES), st.integers(1, 20))
def test_messages_survive_being_wrapped_anywhere(messages, style, width):
    data = b"".join(messages)
    recording = read("\n".join(written(data[at : at + width], *style) for at in range(0, len(data), width)))
    assert (recording.messages, recording.problems) == (messages, ())


@given(sysex, st.integers(0, 200), st.sampled_from(["", "g", "O", "?"]))
def test_a_lost_or_mistyped_digit_never_gives_another_message(message, place, typo):
    text = textwrap.fill(message.hex(" "), 24)
    digits = [at for at, char in enumerate(text) if char.isalnum()]
    at = digits[place % len(digits)]
    recording = read(f"{ONE}\n{text[:at]}{typo}{text[at + 1 :]}\n{TWO}")
    assert recording.messages == BOTH
    assert recording.problems


def test_typed_hex_may_hold_several_messages():
    assert parse_hex("0x90,0x3C,0x64 3c00 F0H 7E 7F 06 01 F7") == [b"\x90\x3c\x64", b"\x90\x3c\x00", BOTH[1]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no bytes"),
        ("90 3C 6", '"6" has an odd number'),
        ("90 3G 64", '"3G" is not a hex byte'),
        ("F0 41 10", "SysEx cut off after 3 bytes: F0 41 10"),
        ("3C 64", "no status byte: 3C 64"),
    ],
)
def test_typed_hex_is_refused_with_what_is_wrong(text, words):
    with pytest.raises(InputError, match=words):
        parse_hex(text)
