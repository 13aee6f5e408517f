"""Tells text from binary data, and decodes it."""

import codecs
import re

# UTF-32 comes first, since its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_CONTROLS = bytes((*range(0x09), *range(0x0E, 0x1B), *range(0x1C, 0x20)))
_NOT_ASCII = bytes(range(0x80, 0x100))
_COLOUR = re.compile(rb"\x1b\[[0-9;]*+[mK]")
_SAMPLE = 4096


def decode_text(data: bytes) -> str | None:
    """Returns the file's text, or None for binary data.

    Hex is ASCII in every code page, so a wrong guess at one only alters titles.
    """
    if wide := _wide_encoding(data[:_SAMPLE]):
        data = data.decode(wide, "replace").encode()
    data = data.rstrip(b"\0\x1a")
    if (len(data) - len(data.translate(None, _CONTROLS))) * 100 > len(data) + 100:
        return None
    if len(data.translate(None, _NOT_ASCII)) * 20 < len(data):
        return None
    # Files that were joined have a mark at each seam, and what was copied from a terminal has its colours.
    data = _COLOUR.sub(b"", data.replace(codecs.BOM_UTF8, b"").replace(b"\0", b""))
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def _wide_encoding(sample: bytes) -> str | None:
    """Detects UTF-16 or UTF-32, by a byte-order mark or else by where the zeros fall."""
    for mark, encoding in _MARKS:
        if sample.startswith(mark):
            return encoding
    if len(sample) < 4:
        return None
    zeros = tuple(sample[lane::4].count(0) * 8 > len(sample) for lane in range(4))
    return {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }.get((zeros[0], zeros[1], zeros[2], zeros[3]))
