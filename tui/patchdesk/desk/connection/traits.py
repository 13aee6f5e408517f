"""What one unit is like, where its device file leaves that open: its byte order and the sizes of banks."""

from collections.abc import Mapping

from patchdesk.model.bank import Bank, Slot
from patchdesk.model.byte_order import Misfits, misfits
from patchdesk.model.device import Device
from patchdesk.model.encoding import ByteOrder
from patchdesk.model.patch import Patch
from patchdesk.protocols.events import Content, Data, with_content
from patchdesk.storage.settings import InstrumentSettings


class Traits:
    """The byte order and bank sizes of a connected unit. Settings win over what its answers show."""

    def __init__(self, device: Device, settings: InstrumentSettings) -> None:
        chosen = (
            device.protocol.low_byte_first if settings.low_byte_first is None else settings.low_byte_first
        )
        self.byte_order = ByteOrder.UNSURE if chosen is None else ByteOrder.of(chosen)
        banks = (bank for bank in device.banks.values() if bank.id in settings.bank_sizes)
        self.bank_sizes: Mapping[Bank, int] = {bank: settings.bank_sizes[bank.id] for bank in banks}
        self._is_order_fixed = chosen is not None
        self._misfits = Misfits()

    def set_byte_order(self, order: ByteOrder) -> None:
        """Fixes the order, so that no dump changes it."""
        self.byte_order, self._is_order_fixed = order, True

    def set_bank_sizes(self, sizes: Mapping[Bank, int]) -> None:
        self.bank_sizes = {**self.bank_sizes, **sizes}

    def lacks(self, slot: Slot | None) -> bool:
        """Whether the unit is known not to have this slot."""
        return slot is not None and slot.index >= self.bank_sizes.get(slot.bank, slot.index + 1)

    def with_content(self, patch: Patch, content: Content) -> Patch:
        """Returns the patch with what the unit sent put into it, and learns from a dump's order."""
        if isinstance(content, Data) and not self._is_order_fixed:
            found = misfits(content.kind, content.data)
            if found.order is not ByteOrder.UNSURE:
                self._misfits += found
                if self._misfits.order is not ByteOrder.UNSURE:
                    self.byte_order = self._misfits.order
        return with_content(patch, content, self.byte_order)

    def as_own(self, patch: Patch) -> Patch:
        """Returns the patch as it goes to this unit.

        Its values stay if its own order is known. If not, its bytes stay, as those of a backup must.
        """
        if self.byte_order is ByteOrder.UNSURE:
            return patch
        return patch.read_as(self.byte_order) if patch.is_order_unsure else patch.sent_as(self.byte_order)
