"""Builds channel messages. Channels and numbers count from 0, as on the wire.

These are not mido's, because the program always loads them, and importing mido costs the memory target.
"""

HOLD, ALL_SOUNDS_OFF, ALL_NOTES_OFF = 64, 120, 123


def note_on(channel: int, note: int, velocity: int) -> bytes:
    return bytes([0x90 | channel, note, velocity])


def note_off(channel: int, note: int) -> bytes:
    return bytes([0x80 | channel, note, 64])


def control_change(channel: int, controller: int, value: int) -> bytes:
    return bytes([0xB0 | channel, controller, value])


def bend_at_rest(channel: int) -> bytes:
    return bytes([0xE0 | channel, 0, 64])


def pressure_at_rest(channel: int) -> bytes:
    return bytes([0xD0 | channel, 0])


def key_pressure_at_rest(channel: int, note: int) -> bytes:
    return bytes([0xA0 | channel, note, 0])


def panic_messages(first_channel: int) -> list[bytes]:
    """Returns the messages that lift the hold pedal and silence all 16 channels, the given one first."""
    channels = dict.fromkeys([first_channel, *range(16)])
    return [control_change(one, cc, 0) for one in channels for cc in (HOLD, ALL_SOUNDS_OFF, ALL_NOTES_OFF)]
