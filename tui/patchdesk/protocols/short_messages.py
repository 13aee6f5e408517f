"""Playing notes, and silencing them."""

_HOLD, _ALL_SOUNDS_OFF, _ALL_NOTES_OFF = 64, 120, 123


def note_on(channel: int, note: int, velocity: int) -> bytes:
    return bytes([0x90 | channel, note, velocity])


def note_off(channel: int, note: int) -> bytes:
    return bytes([0x80 | channel, note, 64])


def panic_messages(first_channel: int) -> list[bytes]:
    """For all 16 channels, the given one first."""
    channels = dict.fromkeys([first_channel, *range(16)])
    return [
        bytes([0xB0 | channel, cc, 0])
        for channel in channels
        for cc in (_HOLD, _ALL_SOUNDS_OFF, _ALL_NOTES_OFF)
    ]
