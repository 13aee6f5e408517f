"""Short messages, with bytes worked out from MIDI 1.0."""

from patchdesk.protocols import short_messages as short


def test_wheels_and_pressure_return_to_rest():
    built = [short.short_message(type, channel=2) for type in ("pitchwheel", "aftertouch")]
    built.append(short.short_message("polytouch", channel=2, note=60))
    assert [message.hex(" ") for message in built] == ["e2 00 40", "d2 00", "a2 3c 00"]


def test_a_panic_starts_on_the_given_channel_and_reaches_all():
    messages = short.panic_messages(5)
    assert b"".join(messages[:3]).hex(" ") == "b5 40 00 b5 78 00 b5 7b 00"
    assert len(set(messages)) == len(messages) == 48
