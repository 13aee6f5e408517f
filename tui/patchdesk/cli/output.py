"""Prints results on standard output, and everything else on standard error."""

import codecs
import io
import json
import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress

from patchdesk.words import plain

_NEAREST = {"›": ">", "‹": "<", "…": "...", "–": "-", "—": "-", "→": "->", "★": "*", "·": ".", "≈": "~"}


def _nearest(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(_NEAREST.get(char, "?") for char in error.object[error.start : error.end]), error.end


def prepare_streams() -> None:
    """Makes both streams replace a character that the locale lacks with the nearest that it has."""
    codecs.register_error("nearest", _nearest)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="nearest")


def print_line(text: str) -> None:
    print(plain(text), flush=True)


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2), flush=True)


def table_lines(rows: Iterable[Sequence[str]]) -> list[str]:
    """Returns a line for each row, with the columns aligned."""
    cells = [[plain(cell) for cell in row] for row in rows]
    widths = [min(48, max(map(len, column))) for column in zip(*cells, strict=True)]
    lines = ("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)) for row in cells)
    return [line.rstrip() for line in lines]


def print_table(rows: Iterable[Sequence[str]]) -> None:
    if lines := table_lines(rows):
        print("\n".join(lines), flush=True)


def print_list(as_json: bool, records: object, rows: Iterable[Sequence[str]]) -> None:
    """Prints the result of a command that lists things: `records` as JSON, or else `rows` as a table."""
    if as_json:
        print_json(records)
    else:
        print_table(rows)


def print_result(message: str, as_json: bool, **fields: object) -> None:
    """Prints the message of a command that did something or, as JSON, that message and `fields`."""
    if as_json:
        print_json({"message": message, **fields})
    else:
        print_line(message)


def warn(text: str) -> None:
    write_error(f"{plain(text)}\n")


def write_error(text: str) -> None:
    """Writes to standard error and ignores failure, so that a transfer outlives its terminal."""
    if sys.stderr:
        with suppress(OSError):
            print(text, end="", file=sys.stderr, flush=True)


def discard_stdout() -> None:
    """Keeps Python from trying again, as it exits, to write what could not be written."""
    with suppress(OSError, AttributeError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
