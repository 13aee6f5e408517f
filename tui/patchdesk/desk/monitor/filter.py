"""Which of the monitor's lines are shown."""

from dataclasses import dataclass

from patchdesk.desk.monitor.line import TYPES, LogLine
from patchdesk.errors import InputError
from patchdesk.words import hex_bytes, listed

HELP = "words, -word, type:note,cc, ch:1,10, port:NAME, dir:in"


@dataclass(frozen=True)
class Filter:
    """The conditions that a line must meet to be shown. An empty field lets everything pass."""

    typed: str = ""
    words: tuple[str, ...] = ()
    without: tuple[str, ...] = ()
    types: frozenset[str] = frozenset()
    channels: frozenset[int] = frozenset()
    ports: tuple[str, ...] = ()
    direction: str = ""

    def passes(self, line: LogLine) -> bool:
        if self.types and line.type not in self.types:
            return False
        if self.channels and line.channel not in self.channels:
            return False
        if self.direction and line.direction != self.direction:
            return False
        if self.ports and not any(port in (line.port or "").lower() for port in self.ports):
            return False
        if not (self.words or self.without):
            return True
        text = f"{line.text} {hex_bytes(line.data[:256])}".lower()
        return all(word in text for word in self.words) and not any(word in text for word in self.without)


def parse_filter(typed: str) -> Filter:
    """Parses a filter as `HELP` describes it, or raises InputError."""
    fields: dict[str, list[str]] = {"type": [], "ch": [], "port": [], "dir": []}
    words: list[str] = []
    for word in typed.lower().split():
        key, colon, values = word.partition(":")
        key = "ch" if key == "channel" else key
        if colon and key in fields:
            fields[key] += filter(None, values.split(","))
        else:
            words.append(word)
    if wrong := [type for type in fields["type"] if type not in TYPES]:
        raise InputError(f"There is no type '{wrong[0]}'. Choose {listed(TYPES, 'or')}.")
    if not set(fields["ch"]) <= {str(channel) for channel in range(1, 17)}:
        raise InputError("Channels are 1 to 16.")
    if not set(fields["dir"]) <= {"in", "out"}:
        raise InputError("The direction is in or out.")
    excluded = [word for word in words if word[0] == "-" and word[1:2].isalpha()]
    return Filter(
        typed=typed.strip(),
        words=tuple(word for word in words if word not in excluded),
        without=tuple(word[1:] for word in excluded),
        types=frozenset(fields["type"]),
        channels=frozenset(map(int, fields["ch"])),
        ports=tuple(fields["port"]),
        direction=fields["dir"][0] if len(set(fields["dir"])) == 1 else "",
    )
