"""The errors that users see. Each message says what happened and what to do next."""


class PatchdeskError(Exception):
    """Something failed for a reason that is not a fault of the program. Commands exit with 1."""


class InputError(PatchdeskError):
    """The user named or typed something that does not exist or fit. Commands exit with 2."""


class FileError(PatchdeskError):
    """A file cannot be read, understood or written."""


class PortError(PatchdeskError):
    """A MIDI port cannot be found, opened or used."""


class InstrumentError(PatchdeskError):
    """The instrument gave no answer, a damaged one or a refusal."""


class EmptySlotError(InstrumentError):
    """The instrument says that nothing is there, as for a song that was never made."""
