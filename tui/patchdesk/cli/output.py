"""Standard output and standard error, whatever their encoding and however they end."""

import codecs
import io
import os
import sys
from contextlib import suppress

from patchdesk.words import plain

_NEAREST = {"›": ">", "‹": "<", "…": "...", "–": "-", "—": "-", "→": "->", "★": "*", "·": ".", "≈": "~"}


def _nearest(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(_NEAREST.get(char, "?") for char in error.object[error.start : error.end]), error.end


def prepare_streams() -> None:
    """A character that the locale lacks becomes the nearest that it has."""
    codecs.register_error("nearest", _nearest)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="nearest")


def warn(text: str) -> None:
    write_error(f"{plain(text)}\n")


def write_error(text: str) -> None:
    """A transfer goes on even if nobody is left to read about it."""
    if sys.stderr:
        with suppress(OSError):
            print(text, end="", file=sys.stderr, flush=True)


def drop_results() -> None:
    """Keeps Python from trying again, as it exits, to write what could not be written."""
    with suppress(OSError, AttributeError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
