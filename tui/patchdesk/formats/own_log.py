"""The two forms of log that patchdesk's monitor writes: JSON lines and text lines."""

import json
import re

from patchdesk.formats.hex_words import line_bytes
from patchdesk.formats.log_lines import CLOCK, DIRECTIONS, Entry, seconds
from patchdesk.formats.recording import Stamp
from patchdesk.midi.framer import Broken
from patchdesk.words import plain

_START = re.compile(rf"(?:({CLOCK}|\d{{1,12}}\.\d{{1,9}})\s++|-++\s++(?=in |out |- ))?(in |out|-  |in|-) ")
_JSON = re.compile(r'\{\s*+"(?:time|direction|port|hex|text)"')
_UNREADABLE = Broken(b"", "A log entry that is cut off or has no readable hex")


def json_entry(line: str) -> Entry | None:
    if not _JSON.match(line):
        return None
    try:
        fields = json.loads(line)
        data = bytes.fromhex(fields["hex"] or "") if "hex" in fields else b""
    except (ValueError, TypeError, RecursionError):
        return Entry(_UNREADABLE)
    time, direction, port = (fields.get(name) for name in ("time", "direction", "port"))
    stamp = Stamp(
        float(time) if isinstance(time, int | float) and abs(time) < 1e12 else None,
        DIRECTIONS.get(direction) if isinstance(direction, str) else None,
        plain(port) if isinstance(port, str) else None,
    )
    return Entry(data, stamp)


def text_entry(line: str, expected: bool) -> Entry | None:
    """Once the file is known to be such a log (`expected`), hex among an entry's words is never read."""
    start = _START.match(line)
    if not start:
        return None
    words, bar, in_hex = f"{line[start.end() :]} ".rpartition(" | ")
    data = line_bytes(in_hex) if bar else None
    if data is None:
        if not expected:
            return None
        return Entry(_UNREADABLE if bar else b"")
    port = plain(words.partition("  ")[0].strip()) if "  " in words else ""
    time = seconds(start[1]) if start[1] else None
    return Entry(data, Stamp(time, DIRECTIONS.get(start[2].strip()), None if port in ("", "-") else port))
