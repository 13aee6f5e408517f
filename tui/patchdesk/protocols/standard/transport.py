"""Describes MIDI Time Code, Machine Control and Show Control.

Each function takes what follows the sub-IDs, and raises IndexError if that is too short.
"""

from patchdesk.words import plain

FRAME_RATES = ("24 fps", "25 fps", "29.97 fps drop-frame", "30 fps")

_MACHINE_COMMANDS = {
    0x01: "Stop",
    0x02: "Play",
    0x03: "Deferred Play",
    0x04: "Fast Forward",
    0x05: "Rewind",
    0x06: "Record Strobe",
    0x07: "Record Exit",
    0x08: "Record Pause",
    0x09: "Pause",
    0x0A: "Eject",
    0x0B: "Chase",
    0x0C: "Command Error Reset",
    0x0D: "Reset",
    0x40: "Write",
    0x41: "Masked Write",
    0x42: "Read",
    0x43: "Update",
    0x44: "Locate",
    0x45: "Variable Play",
    0x46: "Search",
    0x47: "Shuttle",
    0x48: "Step",
    0x7C: "Wait",
    0x7F: "Resume",
}
_COMMANDS_WITH_COUNT = range(0x40, 0x78)
_LOCATE, _TARGET = 0x44, b"\x01"
_MOST_COMMANDS = 48  # The standard's limit, in bytes, for one message.

_SHOW_COMMANDS = {
    0x01: "Go",
    0x02: "Stop",
    0x03: "Resume",
    0x04: "Timed Go",
    0x05: "Load",
    0x06: "Set",
    0x07: "Fire",
    0x08: "All Off",
    0x09: "Restore",
    0x0A: "Reset",
    0x0B: "Go Off",
}
_CUE_STARTS = {0x01: 2, 0x02: 2, 0x03: 2, 0x04: 7, 0x05: 2, 0x0B: 2}
_SHOW_GROUPS = (
    "lighting",
    "sound",
    "machinery",
    "video",
    "projection",
    "process control",
    "pyro",
    "all types",
)


def time_code(data: bytes) -> str:
    """Describes a time and its rate.

    The rate shares a byte with the hours; the others' spare bits are flags.
    """
    clock = f"{data[0] & 0x1F:02}:{data[1] & 0x3F:02}:{data[2] & 0x3F:02}:{data[3] & 0x1F:02}"
    return f"{clock} at {FRAME_RATES[data[0] >> 5 & 3]}"


def machine_commands(data: bytes) -> str:
    """Lists the commands of one message, which may carry several."""
    commands: list[str] = []
    at = 0
    while not commands or at < min(len(data), _MOST_COMMANDS):
        command = data[at]
        words = _MACHINE_COMMANDS.get(command, f"command {command:02X}")
        end = at + 1
        if command in _COMMANDS_WITH_COUNT:
            end += 1 + data[at + 1]
            if command == _LOCATE and data[at + 2 : at + 3] == _TARGET:
                words += f" {time_code(data[at + 3 : end])}"
        commands.append(words)
        at = end
    return ", ".join(commands)


def show_command(data: bytes) -> str:
    group, command = data[0], data[1]
    words = _SHOW_COMMANDS.get(command, f"command {command:02X}")
    if command in _CUE_STARTS and (cue := data[_CUE_STARTS[command] :].split(b"\0")[0][:32]):
        words += f", cue {plain(cue.decode('latin-1'))}"
    return f"{words} ({_SHOW_GROUPS[group >> 4 & 7]})"
