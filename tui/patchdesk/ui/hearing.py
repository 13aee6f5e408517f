"""What to press to hear a change that did not go to the instrument by itself."""

from typing import TYPE_CHECKING

from patchdesk.model.kind import Kind

if TYPE_CHECKING:
    from patchdesk.ui.stage import Stage


def how_to_hear(stage: "Stage", kind: Kind) -> str:
    """Empty when the instrument has all that is on show, or there is none to hear it on."""
    instrument = stage.instrument
    buffer, send = instrument.buffer(kind), stage.keymap.label("send")
    if instrument.link is None or (
        buffer.sound.is_on_instrument and not (buffer.sync.blocked and buffer.unsent)
    ):
        return ""
    if instrument.device.protocol.needs_bulk_load:
        return f"Not heard yet: {send} sends it, and says what to press on the {instrument.name}."
    return f"Not heard yet: {send} sends it."
