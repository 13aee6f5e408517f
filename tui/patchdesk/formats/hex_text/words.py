"""Splits a line of hex text into words, and turns the words into bytes."""

import re
from functools import lru_cache

_SEPARATORS = str.maketrans(dict.fromkeys(",;:|=()[]{}<>\"'`“”‘’„«»-–\\\u200b", " "))
_HEX = re.compile(
    r"(?:0x|\$|&h|%)?((?:[0-9a-f]{2})++)h?|(?:0x|\$|&h)([0-9a-f])|0?([0-9a-f]{1,2})h", re.I | re.A
)
_BYTES_LITERAL = re.compile(r"\bb(?=['\"])")
_MARKED_COMMENT = re.compile(r"//|#|(?<!\S)--\s")
_REMARK = re.compile(
    r"\((?![^()]{0,80}[fF][07])(?=[^()]{0,80}[a-zA-Z]{3})[^()]{0,80}?[gi-wyzGI-WYZ][^()]{0,80}+\)"
)
_SYSEX_START = re.compile(r"f0h?[\s,]*+(?:0x|\$)?[0-7][0-9a-f]", re.I)
_NUMBER_SIGN = re.compile(r"(?<=\w)#|(?<=\w )#(?=\d)")


def split_words(line: str) -> list[str]:
    if "\\x" in line:
        line = _BYTES_LITERAL.sub("", line).replace("\\x", " 0x")
    return line.replace("$", " $").translate(_SEPARATORS).split()


@lru_cache(maxsize=2048)
def word_bytes(word: str) -> bytes | None:
    """Returns the bytes of a hex word, or None if it is not one.

    A lone digit is a byte only with a prefix or suffix. Otherwise its partner may have been lost.
    """
    match = _HEX.fullmatch(word)
    return bytes.fromhex((match[1] or match[2] or match[3]).zfill(2)) if match else None


def bytes_per_word(line: str, words: list[str]) -> list[bytes | None]:
    """Returns each word's bytes, or None for a word that is not hex.

    In source code, a number with no prefix among hex ones is decimal.
    """
    if "," in line and line.count("0x") > 1:
        return [_in_code(word) for word in words]
    return list(map(word_bytes, words))


@lru_cache(maxsize=2048)
def _in_code(word: str) -> bytes | None:
    if word.isascii() and word.isdigit():
        is_decimal = len(word) == 1 or (len(word) <= 3 and word[0] != "0" and int(word) < 256)
        return bytes((int(word),)) if is_decimal else None
    return word_bytes(word)


def line_bytes(line: str) -> bytes | None:
    """Returns the bytes of a line of nothing but hex and separators, or None for any other line."""
    try:
        return bytes.fromhex(line)
    except ValueError:
        values = bytes_per_word(line, split_words(line))
        return None if None in values else b"".join(filter(None, values))


def why_not_hex(word: str) -> str:
    shown = word if len(word) <= 16 else f"{word[:12]}…"
    is_odd = re.fullmatch("(?:0x)?[0-9a-f]++", word, re.I)
    return f'"{shown}" has an odd number of hex digits' if is_odd else f'"{shown}" is not a hex byte'


def without_comment(line: str) -> str:
    if "(" in line:
        line = _REMARK.sub(" ", line)
    if "#" in line and (start := _SYSEX_START.search(line)):
        # In a label such as "Patch #3:" or "C#4", the sign starts no comment.
        line = _NUMBER_SIGN.sub(" ", line[: start.start()]) + line[start.start() :]
    if comment := _MARKED_COMMENT.search(line):
        line = line[: comment.start()]
    before, semicolon, after = line.partition(";")
    return before if semicolon and _is_comment(before, after) else line


def _is_comment(before: str, after: str) -> bool:
    """Returns whether the semicolon between `before` and `after` starts a comment.

    It may also stand between bytes, messages or a spreadsheet's cells.
    """
    if not before.strip():
        return after[:1].isspace() or ";" not in after.rstrip("; ")
    if _SYSEX_START.search(after):
        return False
    return ";" not in after and (before[-1].isspace() or (after[:1].isspace() and line_bytes(after) is None))
