"""Gets patches into a unit's byte order, and says so where that order is in doubt."""

from collections.abc import Iterable
from dataclasses import replace

from patchdesk.desk.edit.buffer import Sound
from patchdesk.desk.instrument import Instrument
from patchdesk.model.byte_order import depends_on_order
from patchdesk.model.encoding import ByteOrder
from patchdesk.model.patch import Patch


async def settle_order(instrument: Instrument, patches: Iterable[Patch]) -> str:
    """Asks the unit for its byte order if these patches need it. Returns a warning if doubt remains."""
    link, name = instrument.linked(), instrument.name
    concerned = [patch for patch in patches if depends_on_order(patch.kind, patch.data)]
    if not concerned:
        return ""
    if await link.ask_byte_order() is ByteOrder.UNSURE:
        return (
            f"Nothing in the {name}'s dumps shows which byte of a two-byte value comes first, so values such "
            f"as the tempo may arrive wrong. `patchdesk selftest {instrument.key}` finds out."
        )
    if unsure := [patch.kind.name for patch in concerned if patch.is_order_unsure]:
        return (
            f"The two-byte values of the {unsure[0]} fit either byte order, so its bytes go unchanged. If it "
            f"comes from a unit of the other order than this {name}, they arrive wrong."
        )
    return ""


async def warn_of_order(instrument: Instrument, patch: Patch) -> None:
    """Settles the byte order for a patch that is about to be sent, and tells the user of any doubt."""
    if warning := await settle_order(instrument, [patch]):
        instrument.user.tell(warning)


def in_units_order(instrument: Instrument, sound: Sound) -> Sound:
    """Returns the sound as the unit will read it. Values that the user has set stay as they were set."""
    if sound.original.order is not ByteOrder.UNSURE:
        return sound
    original = instrument.linked().traits.as_own(sound.original)
    patch = replace(original.with_changes(sound.original, sound.patch), packets=sound.patch.packets)
    return sound.with_patches(patch, original)
