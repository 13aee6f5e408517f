"""Describes tuning amounts, and the messages of the MIDI Tuning Standard.

A function that takes `data` takes what follows the sub-IDs, and raises IndexError if that is too short.
Programs and banks are shown counted from 1.
"""

from collections.abc import Callable, Sequence
from itertools import groupby

from patchdesk.notes import note_name
from patchdesk.words import counted, listed, plain

_NO_CHANGE = b"\x7f\x7f\x7f"
_NAME_SIZE = 16


def signed(amount: float) -> str:
    """Formats an amount as `+3`, `-12.5` or `0`, to two decimals at most."""
    rounded = round(amount, 2)
    return f"{rounded:+g}" if rounded else "0"


def _with_unit(amount: str, unit: str) -> str:
    return f"{amount} {unit}{'' if amount.lstrip('+-') == '1' else 's'}"


def _fine_cents(msb: int, lsb: int) -> float:
    """Converts fourteen bits to cents. They span a semitone each way, with 40 00 in tune."""
    return ((msb << 7 | lsb) - 8192) * 100 / 8192


def fine_tuning(msb: int, lsb: int) -> str:
    return _with_unit(signed(_fine_cents(msb, lsb)), "cent")


def coarse_tuning(msb: int) -> str:
    return _with_unit(signed(msb - 64), "semitone")


def program(data: bytes) -> str:
    return f"program {data[0] + 1}"


def in_bank(describe: Callable[[bytes], str]) -> Callable[[bytes], str]:
    """Returns the describer of the later form of a message, which starts with a bank."""
    return lambda data: f"bank {data[0] + 1}, {describe(data[1:])}"


def dump(size: int) -> Callable[[bytes], str]:
    """Returns the describer of a named tuning with `size` bytes of pitches and a checksum."""

    def describe(data: bytes) -> str:
        if len(data) < 1 + _NAME_SIZE + size + 1:
            raise IndexError
        name = plain(data[1 : 1 + _NAME_SIZE].decode("latin-1").strip("\0 "))
        return f'{program(data)} "{name}"'

    return describe


def single_notes(data: bytes) -> str:
    changes = [_retuned(data[at : at + 4]) for at in range(2, 2 + 4 * data[1], 4)]
    return f"{program(data)}: {listed(changes, most=4) or counted(0, 'note')}"


def _retuned(change: bytes) -> str:
    if change[1:] == _NO_CHANGE:
        return f"{note_name(change[0])} unchanged"
    cents = (change[2] << 7 | change[3]) * 100 / 16384
    return f"{note_name(change[0])} = {note_name(change[1])}" + (f" {signed(cents)} cents" if cents else "")


def octave_in_bytes(data: bytes) -> str:
    """Describes a scale tuning that has one byte for each of the twelve notes."""
    return _octave(data, [data[3 + step] - 64 for step in range(12)])


def octave_in_pairs(data: bytes) -> str:
    """Describes a scale tuning that has two bytes for each of the twelve notes."""
    return _octave(data, [_fine_cents(data[3 + 2 * step], data[4 + 2 * step]) for step in range(12)])


def _octave(data: bytes, cents: Sequence[float]) -> str:
    scale = f"C to B {' '.join(map(signed, cents))} cents" if any(cents) else "equal temperament"
    return f"{_channels((data[0] & 3) << 14 | data[1] << 7 | data[2])}: {scale}"


def _channels(mask: int) -> str:
    if mask in (0, 0xFFFF):
        return "all channels" if mask else "no channel"
    runs = [
        list(run) for chosen, run in groupby(range(1, 17), lambda number: mask >> number - 1 & 1) if chosen
    ]
    spans = ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return f"{'channels' if mask.bit_count() > 1 else 'channel'} {spans}"
