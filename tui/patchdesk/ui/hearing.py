"""Whether the patch that is shown is the one that is heard, and if not, why."""

from dataclasses import dataclass, field

from patchdesk.desk.edit.buffer import Buffer
from patchdesk.desk.instrument import Instrument
from patchdesk.words import counted

_CONNECT = {"connections": "connect"}


@dataclass(frozen=True)
class Mismatch:
    """One reason why the instrument may not sound as the screen shows."""

    label: str
    """A word or two, for the header."""
    text: str = ""
    """A sentence for the status line, unless the state is about to pass."""
    offers: dict[str, str] = field(default_factory=dict)
    """The names of the actions that mend it, each with a word for it."""


def mismatch(instrument: Instrument, buffer: Buffer) -> Mismatch | None:
    """Returns the reason that has to be mended first, or None if what is shown is heard."""
    name, kind, sound, link = instrument.name, buffer.kind, buffer.sound, instrument.link
    is_unread = sound.patch.is_unknown and not kind.is_controls
    if instrument.status == "connecting":
        return Mismatch("connecting")
    if instrument.status == "silent":
        return Mismatch("no answer", f"Perhaps not heard: the {name} does not answer.", _CONNECT)
    if link is None:
        return Mismatch("offline", f"Not heard: the {name} is not connected.", _CONNECT)
    if link.unit.mode is not None and not instrument.link_state.is_in_reach(kind):
        text = f"Not heard: the {name} is in {link.family.mode_name(link.unit.mode)} mode."
        return Mismatch("other mode", text, {"read": "switch and read"} if is_unread else {"send": "send"})
    if not sound.is_on_instrument:
        way = "send" if kind.has_buffer or kind.holds == "settings" else "store"
        return Mismatch("not sent", "Not heard, and edits are not sent.", {way: way})
    if waiting := _waiting(buffer):
        if sound.slot and buffer.aside is None and not (sound.source or sound.edits):
            # A store writes the slot, and not the edit buffer.
            text = f"Not heard yet: select {sound.slot.label} to play what is stored."
            return Mismatch("not heard", text, {"send": "send"})
        text = f"Not heard: {counted(waiting, 'value')} marked ◆."
        return Mismatch(f"{waiting} waiting", text, {"send": "send"})
    if is_unread:
        return Mismatch("not read", f"Not read: the {name}'s {kind.name} is unknown.", {"read": "read"})
    return None


def _waiting(buffer: Buffer) -> int:
    """Counts the values that will not reach the instrument by themselves."""
    sync = buffer.sync
    return 0 if sync.is_sending else sum(one not in sync.unplanned for one in buffer.unsent)
