"""A Korg's parameter changes name no song: they mean the one that is selected, whichever the desk shows."""

from patchdesk.desk.instrument import Instrument
from patchdesk.model.bank import Slot
from patchdesk.model.kind import Kind
from patchdesk.protocols.korg.decoding import numbered_slots
from patchdesk.protocols.korg.modes import kind_in, modes_of


def goes_with_song(kind: Kind) -> bool:
    return (
        bool(modes_of(kind))
        and not kind.has_buffer
        and kind.korg is not None
        and kind.korg.change == "parameter"
    )


def current_sequence(instrument: Instrument, kind: Kind) -> Slot | None:
    """The selected song's slot of this kind. It cannot be asked, so None until a selection is seen."""
    owner = kind_in(instrument.device, modes_of(kind)[0]) if goes_with_song(kind) else None
    song = instrument.buffer(owner).selected if owner else None
    slots = numbered_slots(instrument.device, kind, 0) if song else []
    return slots[song.index] if song and song.index < len(slots) else None
