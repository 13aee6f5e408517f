"""What each channel is doing now: its held notes, controllers, bend and program."""

from dataclasses import dataclass, field

from patchdesk.notes import note_name


@dataclass
class ChannelState:
    notes: dict[int, int] = field(default_factory=dict)
    controllers: dict[int, int] = field(default_factory=dict)
    """The most recently moved comes last."""
    bend: int = 0
    pressure: int = 0
    program: int | None = None

    def hear(self, message: bytes) -> None:
        type = message[0] >> 4
        if type == 0x9 and message[2]:
            self.notes[message[1]] = message[2]
        elif type in (0x8, 0x9):
            self.notes.pop(message[1], None)
        elif type == 0xB and message[1] == 121:
            self.controllers, self.bend, self.pressure = {}, 0, 0
        elif type == 0xB and message[1] >= 120:
            self.notes = self.notes if message[1] == 122 else {}
        elif type == 0xB:
            self.controllers.pop(message[1], None)
            self.controllers[message[1]] = message[2]
        elif type == 0xC:
            self.program = message[1] + 1
        elif type == 0xD:
            self.pressure = message[1]
        elif type == 0xE:
            self.bend = message[2] * 128 + message[1] - 8192

    @property
    def held(self) -> str:
        return " ".join(map(note_name, sorted(self.notes.copy())))

    @property
    def moved(self) -> str:
        controllers = [f"CC{number}={value}" for number, value in reversed(self.controllers.copy().items())]
        return " ".join([*[f"pressure={self.pressure}"] * bool(self.pressure), *controllers])
