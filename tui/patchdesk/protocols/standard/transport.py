"""Describes MIDI Time Code, Machine Control and Show Control.

Show Control is from its specification, version 1.1.1. Each function takes what follows the sub-IDs,
and raises IndexError if that is too short.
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
    0x10: "Go and Jam Clock",
    0x11: "Standby +",
    0x12: "Standby -",
    0x13: "Sequence +",
    0x14: "Sequence -",
    0x15: "Start Clock",
    0x16: "Stop Clock",
    0x17: "Zero Clock",
    0x18: "Set Clock",
    0x19: "MTC Chase On",
    0x1A: "MTC Chase Off",
    0x1B: "Open Cue List",
    0x1C: "Close Cue List",
    0x1D: "Open Cue Path",
    0x1E: "Close Cue Path",
    0x20: "Standby",
    0x21: "Standing By",
    0x22: "Go (two-phase)",
    0x23: "Complete",
    0x24: "Cancel",
    0x25: "Cancelled",
    0x26: "Abort",
}
_TIMED_GO, _SET, _FIRE, _SET_CLOCK = 0x04, 0x06, 0x07, 0x18
_TIME_SIZE = 5
# The numbers that each command may carry, as text with zeros between.
_CUE_NUMBERS = {
    **dict.fromkeys((0x01, 0x02, 0x03, 0x04, 0x05, 0x0B, 0x10), ("cue", "list", "path")),
    **dict.fromkeys(range(0x11, 0x1D), ("list",)),
    **dict.fromkeys((0x1D, 0x1E), ("path",)),
}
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
    """Describes a command with its cue, cue list and cue path."""
    group, command, rest = data[0], data[1], data[2:]
    words = [_SHOW_COMMANDS.get(command, f"command {command:02X}")]
    if command == _FIRE:
        words.append(f"macro {rest[0]}")
    elif command == _SET:
        words.append(f"control {rest[1] << 7 | rest[0]} = {rest[3] << 7 | rest[2]}")
        rest = rest[4:]
    if command in (_TIMED_GO, _SET_CLOCK) or (command == _SET and rest):
        words.append(f"time {time_code(rest)}")
        rest = rest[_TIME_SIZE:]
    numbers = zip(_CUE_NUMBERS.get(command, ()), rest.split(b"\0"), strict=False)
    words += [f"{name} {plain(number[:32].decode('latin-1'))}" for name, number in numbers if number]
    return f"{', '.join(words)} ({_SHOW_GROUPS[group >> 4 & 7]})"
