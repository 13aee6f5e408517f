"""Builds channel messages and Song Select. Channels and numbers count from 0, as on the wire."""

HOLD, ALL_SOUNDS_OFF, ALL_NOTES_OFF = 64, 120, 123


def short_message(type: str, **fields: int) -> bytes:
    """Returns a message by mido's names. A value that is left out is at rest."""
    from mido import Message

    return bytes(Message(type, **fields).bytes())


def note_on(channel: int, note: int, velocity: int) -> bytes:
    return short_message("note_on", channel=channel, note=note, velocity=velocity)


def note_off(channel: int, note: int) -> bytes:
    return short_message("note_off", channel=channel, note=note, velocity=64)


def control_change(channel: int, controller: int, value: int) -> bytes:
    return short_message("control_change", channel=channel, control=controller, value=value)


def panic_messages(first_channel: int) -> list[bytes]:
    """Returns the messages that lift the hold pedal and silence all 16 channels, the given one first."""
    channels = dict.fromkeys([first_channel, *range(16)])
    return [control_change(one, cc, 0) for one in channels for cc in (HOLD, ALL_SOUNDS_OFF, ALL_NOTES_OFF)]
