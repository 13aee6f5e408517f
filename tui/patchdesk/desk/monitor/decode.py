"""Decodes messages into the monitor's lines."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from patchdesk.desk.monitor.line import LogLine
from patchdesk.model.device import Device
from patchdesk.model.patch import Patch
from patchdesk.model.value_names import NO_NAMES, NamesOf, no_names
from patchdesk.protocols.byte_labels import label_bytes
from patchdesk.protocols.events import Data, with_content
from patchdesk.protocols.families import recognise
from patchdesk.protocols.fields import Field as Field
from patchdesk.protocols.translator import Translator
from patchdesk.words import hex_bytes

if TYPE_CHECKING:
    from patchdesk.formats.recording import Recording

_TYPE_OF = {
    0x8: "note",
    0x9: "note",
    0xA: "pressure",
    0xB: "cc",
    0xC: "program",
    0xD: "pressure",
    0xE: "bend",
}


class Decoder:
    """Makes lines of the messages of one port, which must come in their order."""

    def __init__(self, devices: Iterable[Device], names: NamesOf = no_names) -> None:
        self._translator = Translator(devices, names=names)

    def line(
        self,
        at: float | None,
        direction: str | None,
        port: str | None,
        data: bytes,
        problem: str | None,
        device: Device | None,
    ) -> LogLine:
        if problem:
            return LogLine(at, direction, port, data, f"Damaged: {problem}", "damaged", is_whole=False)
        self._translator.assume(device)
        words = self._translator.translate(data, direction or "in")
        type = _TYPE_OF.get(data[0] >> 4) or ("sysex" if data[0] == 0xF0 else "system")
        type = "damaged" if words.is_damaged else type
        device_id = words.device.id if words.device else ""
        parameter_id = words.parameter.id if words.parameter else ""
        return LogLine(at, direction, port, data, words.text, type, device_id, parameter_id)


def lines_of(
    recording: "Recording", devices: Iterable[Device], device: Device | None, names: NamesOf = no_names
) -> Iterator[LogLine]:
    """Yields the lines of a recording, with its damage where that occurred."""
    decoder, problems = Decoder(devices, names), deque(recording.problems)
    for index in range(len(recording.messages) + 1):
        while problems and problems[0].before <= index:
            problem = problems.popleft()
            reason = f"{problem.reason} ({problem.location})"
            yield decoder.line(None, None, None, problem.data, reason, device)
        if index < len(recording.messages):
            stamp, message = recording.stamp(index), recording.messages[index]
            yield decoder.line(stamp.time, stamp.direction, stamp.port, message, None, device)


def fields_in(line: LogLine, devices: Iterable[Device]) -> list[Field]:
    """Returns a line's bytes, labelled. Those that make no message get no labels."""
    return label_bytes(line.data, devices) if line.is_whole else []


def field_hex(field: Field) -> str:
    """Returns a field's bytes in 14 characters at most."""
    return hex_bytes(field.data) if len(field.data) <= 5 else f"{hex_bytes(field.data[:4])} …"


def values_in(line: LogLine, devices: Iterable[Device], names: NamesOf = no_names) -> list[str]:
    """Returns the values that a message carries and its line does not name already."""
    found = recognise(line.data, devices) if line.data.endswith(b"\xf7") else None
    contents = [event for event in found[1].events if isinstance(event, Data)] if found else []
    patches = [with_content(Patch.unknown(content.kind), content) for content in contents[:1]]
    own = names(found[0]) if found else NO_NAMES
    values = [
        f"{p.title} = {own.text(patch, p)}" for patch in patches for p, _ in patch.values() if not p.hidden
    ]
    return [value for value in values if value not in line.text]
