"""What can be told about a dump without a device file: whether it holds data, and whether that is sound.

The command numbers are those of Roland's exclusive formats and of the MIDI Sample Dump Standard. Those of
the older Roland format are as KnobKraft's MKS-50 adaptation cites them from that unit's manual.
"""

import re
from collections.abc import Iterable, Sequence

from patchdesk.model.device import Device
from patchdesk.protocols.families import recognise
from patchdesk.protocols.roland.messages import checksum

UNIVERSAL = (b"\xf0\x7e", b"\xf0\x7f")
# Resets, requests, replies and changes of mode are no longer than this.
_LONGEST_COMMAND = 20

# A model ID is any zeros and one more byte. Device IDs end below 20, where the older format's commands begin.
_ROLAND = rb"\xf0\x41[\x00-\x1f]\x00*[\x01-\x7f]"
_ROLAND_DATA = re.compile(_ROLAND + rb"[\x12\x42](...+)\xf7", re.DOTALL)
# Want to send, request, acknowledge, end of data, error and rejection: all but 42, which carries the data.
_HANDSHAKE_STEP = rb"[\x40\x41\x43\x45\x4e\x4f]"
_ROLAND_HANDSHAKE = re.compile(
    rb"(?:%b%b.{0,9}|\xf0\x41%b[\x00-\x0f].{1,4})\xf7" % (_ROLAND, _HANDSHAKE_STEP, _HANDSHAKE_STEP),
    re.DOTALL,
)
_SAMPLE_HANDSHAKE = re.compile(rb"\xf0\x7e.(?:\x01.{16}|[\x7b-\x7f].)\xf7", re.DOTALL)


def why_no_data(messages: Sequence[bytes]) -> str | None:
    """Returns an explanation and advice if the messages are only the steps of a handshake."""
    for step, whose in ((_ROLAND_HANDSHAKE, "Roland"), (_SAMPLE_HANDSHAKE, "sample dump")):
        if messages and all(map(step.fullmatch, messages)):
            return (
                f"The instrument began a {whose} handshake, which patchdesk does not answer. "
                "Choose a one-way dump on it."
            )
    return None


def has_wrong_checksum(message: bytes) -> bool:
    """Returns whether it is a data set of any Roland model whose checksum does not fit."""
    found = _ROLAND_DATA.fullmatch(message)
    return found is not None and checksum(found[1]) != 0


def holds_data(message: bytes, devices: Iterable[Device]) -> bool:
    """Returns whether a SysEx that is part of no patch may still hold someone's sounds or settings.

    Any does that is for an unknown instrument. A universal one, or a known instrument's, must be longer
    than a command.
    """
    if found := recognise(message, devices):
        return len(message) > _LONGEST_COMMAND and not found[1].damage
    return len(message) > _LONGEST_COMMAND or not message.startswith(UNIVERSAL)
