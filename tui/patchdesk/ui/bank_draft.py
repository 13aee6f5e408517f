"""The bank that is being arranged, which outlasts the bank editor's screen."""

from collections.abc import Mapping

from patchdesk.desk.transfers.bank_editor import BankEdit
from patchdesk.errors import InputError
from patchdesk.model.bank import Slot
from patchdesk.model.patch import Patch
from patchdesk.words import counted


class BankDraft:
    """A bank with its changes, and the steps to undo them."""

    def __init__(self, patches: Mapping[Slot, Patch], *, is_from_file: bool) -> None:
        self.bank = BankEdit(patches, patches)
        self._is_from_file = is_from_file
        self._earlier: list[BankEdit] = []

    @property
    def summary(self) -> str:
        return counted(len(self.bank.changes), "change")

    @property
    def to_write(self) -> Mapping[Slot, Patch]:
        """The changes; or all of a file's patches, as the instrument may hold anything else than the file."""
        return self.bank.patches if self._is_from_file else self.bank.changes

    def apply(self, bank: BankEdit) -> None:
        if bank != self.bank:
            self._earlier.append(self.bank)
        self.bank = bank

    def undo(self) -> None:
        if not self._earlier:
            raise InputError("There is nothing to undo.")
        self.bank = self._earlier.pop()

    def mark_written(self, written: BankEdit) -> None:
        """Counts changes from what the instrument now holds."""
        self.bank, self._earlier = BankEdit(written.patches, self.bank.patches), []
