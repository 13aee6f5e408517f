"""What each channel is doing now: its held notes, controllers, bend and program."""

from dataclasses import dataclass, field

from patchdesk.notes import note_name

_FIRST_MODE_MESSAGE, _RESET_CONTROLLERS, _LOCAL_CONTROL = 120, 121, 122
# Reset All Controllers leaves volume, pan, bank select and the like as they are.
_RESET = (1, 11, 64, 65, 66, 67, 98, 99, 100, 101)


@dataclass
class ChannelState:
    """The screen's thread reads it while the MIDI thread writes, so what is walked through is copied."""

    notes: set[int] = field(default_factory=set)
    controllers: dict[int, int] = field(default_factory=dict)
    """The most recently moved comes last."""
    bend: int = 0
    pressure: int = 0
    program: int | None = None
    """Counted from 1."""

    def hear(self, message: bytes) -> None:
        type = message[0] >> 4
        if type == 0x9 and message[2]:
            self.notes.add(message[1])
        elif type in (0x8, 0x9):
            self.notes.discard(message[1])
        elif type == 0xB:
            self._controller(message[1], message[2])
        elif type == 0xC:
            self.program = message[1] + 1
        elif type == 0xD:
            self.pressure = message[1]
        elif type == 0xE:
            self.bend = message[2] * 128 + message[1] - 8192

    @property
    def held(self) -> list[str]:
        return [note_name(note) for note in sorted(self.notes.copy())]

    @property
    def moved(self) -> list[str]:
        """The most recent first."""
        controllers = [f"CC{number}={value}" for number, value in reversed(self.controllers.copy().items())]
        return [f"pressure={self.pressure}", *controllers] if self.pressure else controllers

    def _controller(self, number: int, value: int) -> None:
        if number < _FIRST_MODE_MESSAGE:
            self.controllers.pop(number, None)
            self.controllers[number] = value
        elif number == _RESET_CONTROLLERS:
            self.controllers = {n: kept for n, kept in self.controllers.items() if n not in _RESET}
            self.bend = self.pressure = 0
        elif number != _LOCAL_CONTROL:
            self.notes = set()
