"""Tells apart the patches that a file holds for one place, such as a row of dumps of the edit buffer."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from patchdesk.formats.pieces import Piece, bits
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.protocols.events import Value


def grouped(pieces: list[Piece]) -> list[list[Piece]]:
    """The pieces of each patch. An edit belongs to the dump before it."""
    pieces = _with_starts_of_dumps(pieces)
    groups, all_whole = _divided_at_repeats(pieces)
    if len(groups) > 1 and not all_whole:
        # A patch that lost a block would take the next one's, and so on through the file. If the file
        # is in the order of its addresses, as instruments send it, that shows where each patch starts.
        rising = _divided_where_addresses_fall(pieces)
        if len(rising) <= len(groups):
            return rising
    return groups


def patch_of(pieces: Sequence[Piece]) -> Patch:
    kind = pieces[0][1].owner.kind
    data, known, full = bytearray(kind.size), bytearray(kind.size), _all_known(kind)
    version, packets = None, []
    for _, target, given in pieces:
        if given:
            data[target.start : target.end] = given
            known[target.start : target.end] = full[: len(given)]
            version = target.version
        elif isinstance(target.other, Value):
            parameter = target.other.parameter
            place = slice(parameter.offset, parameter.end)
            data[place] = parameter.encoding.write(target.other.value, bytes(data[place]))
            known[place] = (old | new for old, new in zip(known[place], parameter.encoding.mask, strict=True))
        elif target.other:
            packets.append(target.other.packet)
    return Patch(kind, bytes(data), full if known == full else bytes(known), version, tuple(packets))


@cache
def _all_known(kind: Kind) -> bytes:
    return b"\xff" * kind.size


@cache
def _needed(kind: Kind) -> int:
    return sum(bits(block.offset, block.offset + block.least) for block in kind.blocks)


def _with_starts_of_dumps(pieces: list[Piece]) -> list[Piece]:
    """A message with one value looks like an edit. It is none if the rest of its block follows at once."""
    for at in reversed([at for at in range(len(pieces) - 1) if not pieces[at][1].dumped]):
        (index, target, data), following = pieces[at], pieces[at + 1][1]
        adjoins = data and following.dumped and following.start == target.end
        if adjoins and target.owner.kind.block_at(following.start).offset < following.start:
            pieces[at] = index, replace(target, dumped=bits(target.start, target.end)), data
    return pieces


def _divided_at_repeats(pieces: Sequence[Piece]) -> tuple[list[list[Piece]], bool]:
    """Bytes that come again start the next patch, unless they were only sent twice."""
    needed = _needed(pieces[0][1].owner.kind)
    groups: list[list[Piece]] = [[]]
    held: dict[int, bytes] = {}
    seen, all_whole = 0, True
    for piece in pieces:
        _, target, data = piece
        if seen & target.dumped:
            whole = seen & needed == needed
            doubled = seen != target.dumped and groups[-1][-1][1].dumped == target.dumped
            starts_over = whole or (len(held) > 1 and target.start == next(iter(held)))
            if held.get(target.start) != data or (starts_over and not doubled):
                groups.append([])
                seen, held, all_whole = 0, {}, all_whole and whole
        seen |= target.dumped
        if target.dumped:
            held[target.start] = data
        groups[-1].append(piece)
    return groups, all_whole and seen & needed == needed


def _divided_where_addresses_fall(pieces: Sequence[Piece]) -> list[list[Piece]]:
    groups: list[list[Piece]] = [[]]
    end, last = 0, b""
    for piece in pieces:
        _, target, data = piece
        if target.dumped:
            if target.start < end and (target.end, data) != (end, last):
                groups.append([])
            end, last = target.end, data
        groups[-1].append(piece)
    return groups
