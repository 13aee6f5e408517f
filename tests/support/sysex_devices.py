"""Made-up instruments of the general SysEx family, and a DX7 bank that is built without the shipped code."""

from patchdesk.model.device_file.reader import read_device

PLAIN = """
format = 1
name = "Synth"
[protocol]
family = "sysex"
[kinds.program]
name = "Program"
prefix = ""
size = 4
title = { at = 0, text = 2 }
dump = "F0 7D 01 data F7"
"""
PANEL = """
format = 1
name = "Synth"
[protocol]
family = "sysex"
takes_knobs = true
[kinds.program]
name = "Program"
prefix = ""
size = 7
packing = "msb7"
title = "name"
dump = "F0 7D 0n 01 data F7"
request = "F0 7D 0n 00 F7"
[knobs]
43 = "cutoff"
50 = "wave"
[layouts]
program = [
  { at = 0, id = "name", name = "Name", text = 2 },
  { at = 2, low_bits = { at = 4, bits = [4, 5] }, id = "cutoff", name = "Cutoff", range = [0, 1023] },
  { at = 3, cc = 7, id = "level", name = "Level", range = [0, 100] },
  { at = 4, bits = [2, 3], id = "wave", name = "Wave", names = ["SQR", "TRI", "SAW"] },
  { at = 5, low_bits = { at = 4, bits = [0, 1] }, id = "depth", name = "Depth", range = [0, 1023] },
]
"""


def device_from(folder, text):
    """Saves the text as the device `synth`."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "synth.toml").write_text(text)
    return read_device("synth", folder / "synth.toml")


def bank_of_voices(records, channel=0):
    data = b"".join(records)
    return bytes([0xF0, 0x43, channel, 0x09, 0x20, 0x00, *data, -sum(data) % 128, 0xF7])
