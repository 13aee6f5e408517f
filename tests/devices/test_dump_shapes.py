"""The bundled instruments against real dumps, which are also read here without the shipped code.

The corpus has a table, with a row for each instrument that says how to find its patches and their names.
"""

import csv
import re
import string

import pytest

from patchdesk.formats.opening import read_patches
from patchdesk.formats.saving import messages_of, syx_of
from support.commands import shell  # noqa: F401
from support.patch_files import DEVICES, with_wrong_checksum
from support.ports import RecordingPort

# The samples whose device is not just their name without underscores.
OTHER_IDS = {
    "prophet_5_rev4": "prophet5",
    "minilogue_program_000": "minilogue",
    "korg_m1": "m1",
    "korg_03r_w": "03rw",
    "tx7": "dx7",
    "dx7ii": "dx7",
    "microwave_1": "microwave",
    "bass_station_ii": "bassstation2",
}
# All but the Waldorf M, whose dump has its slot and a flag to store it in the middle of the data.
SAMPLES = [
    *OTHER_IDS,
    *("prophet_08", "mopho", "mopho_x4", "tetra", "evolver", "prophet_12", "pro_2", "prophet_6", "ob_6"),
    *("prophet_x", "pro_3", "take_5", "trigon_6", "teo_5", "deepmind_12", "pro_800", "behringer_wave"),
    *("minilogue_xd", "dw_8000", "dx7", "reface_dx", "fs1r", "jv_1080", "jd_xi", "d_50", "jx_8p", "blofeld"),
    *("sledge", "kyra", "pulse", "peak", "ultranova", "ax80", "esq_1", "vfx", "morpheus", "digitone"),
    *("analog_rytm", "voyager"),
]
# These have messages that are in no patch, or a bank that is only read, so their patches are not the file.
NOT_REBUILT = {"dx7ii", "microwave_1", "dw_8000", "jx_8p", "voyager"}
D50 = f" {string.ascii_uppercase}{string.ascii_lowercase}1234567890-"


@pytest.fixture
def corpus(samples):
    return samples.parent / "corpus"


def unpacked(packing, data):
    if packing in ("msb7", "msb7r"):
        groups = [data[at : at + 8] for at in range(0, len(data), 8)]
        bits = range(7) if packing == "msb7" else range(6, -1, -1)
        return [low + (top >> bit & 1) * 128 for top, *rest in groups for bit, low in zip(bits, rest)]  # noqa: B905
    if packing == "bits":
        stream = "".join(f"{byte:07b}"[::-1] for byte in data)
        return [int(stream[at : at + 8][::-1], 2) for at in range(0, len(stream) - 7, 8)]
    if weights := {"nib-lo": (1, 16), "nib-hi": (16, 1), "word14": (1, 128)}.get(packing):
        return [a * weights[0] + b * weights[1] for a, b in zip(data[::2], data[1::2], strict=True)]
    return list(data)


def by_row(row, messages):
    """Yields each patch that the row finds, as the index of its message, its values and its name."""
    at, tail, skip, size, name_at, length = (
        int(row[key]) for key in ("data_at", "tail", "skip", "record", "name_at", "name_len")
    )
    for index, message in enumerate(messages):
        if re.match(row["header"], message.hex(" ").upper()):
            values = unpacked(row["packing"], message[at:-tail])[skip:]
            for start in range(0, len(values), size or len(values)):
                record = values[start : start + (size or len(values))]
                codes = record[name_at : name_at + length]
                name = "".join(D50[code] if row["charset"] == "d50" else chr(code & 127) for code in codes)
                yield index, record, name.partition("\0")[0].rstrip()


def opened(corpus, sample):
    with (corpus / "dump-shapes.tsv").open() as table:
        row = next(row for row in csv.DictReader(table, delimiter="\t") if row["sample"] == f"{sample}.syx")
    data = (corpus / "dumps" / row["sample"]).read_bytes()
    return row, data, re.findall(rb"\xf0[^\xf7]*\xf7", data)


@pytest.mark.parametrize("sample", SAMPLES)
def test_real_dumps_give_the_patches_that_the_table_finds(corpus, sample):
    row, data, messages = opened(corpus, sample)
    file, expected = read_patches(data, DEVICES), list(by_row(row, messages))
    indexes = {index for index, _, _ in expected}
    entries = [entry for entry in file.entries if indexes & set(entry.messages)]
    assert len(entries) == len(expected) > 0
    assert not file.problems and not any(entry.flaws for entry in file.entries)
    for entry, (_, values, name) in zip(entries, expected, strict=True):
        assert entry.device.id == OTHER_IDS.get(sample, sample.replace("_", ""))
        if name.isprintable():
            assert (entry.patch.name or "")[: int(row["name_len"])].rstrip() == name
        if entry.device.id != "dx7":  # Its banks hold a voice in another layout.
            if row["packing"] == "word14":
                assert unpacked("word14", entry.patch.data) == values
            else:
                assert bytes(values) in entry.patch.data
        assert read_patches(b"".join(messages_of(entry)), DEVICES).entries[0].patch == entry.patch
    if sample not in NOT_REBUILT:
        assert syx_of(file.entries) == b"".join(messages)
    if row["checksum"] in ("sum", "negsum"):
        assert read_patches(with_wrong_checksum(messages[min(indexes)]), DEVICES).problems


@pytest.mark.parametrize("sample", SAMPLES)
def test_real_dumps_are_still_sent_as_they_are_from_a_file_and_from_a_recording(corpus, shell, sample):  # noqa: F811
    _, data, messages = opened(corpus, sample)
    port = RecordingPort("din")
    shell.ports |= {"din": lambda: port, "out": lambda: RecordingPort("out")}
    shell.after(1, port.arrive, data)
    shell.ok("library record Rack --port din --wait 1")
    for source in (corpus / "dumps" / f"{sample}.syx", "library:Rack"):
        result = shell.ok("send --port out --speed usb", source)
        assert result.sent == messages and "This overwrites" in result.err
