"""Cuts a patch into the runs of bytes that each go in one message."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from patchdesk.model.device import Protocol
from patchdesk.model.kind import Kind
from patchdesk.model.parameter import Parameter
from patchdesk.model.patch import Patch

Run = tuple[int, int]

# Resending this many unchanged bytes takes less time than another message and its gap.
_BRIDGE = 64


def whole(patch: Patch) -> list[Run]:
    """Returns the runs of all the known bytes, each as its start and end."""
    return [run for block in patch.kind.blocks for run in patch.known_runs(block)]


def around(patch: Patch, changes: Sequence[Parameter], protocol: Protocol) -> list[Run]:
    """Returns the changed blocks; of one that needs several messages, only the changed stretches."""
    wanted: list[Run] = []
    ordered = sorted(changes, key=lambda parameter: parameter.offset)
    for block, parameters in groupby(ordered, lambda parameter: patch.kind.block_at(parameter.offset)):
        if block.size <= protocol.packet:
            wanted.append((block.offset, block.end))
            continue
        for parameter in parameters:
            if wanted and wanted[-1][0] >= block.offset and parameter.offset - wanted[-1][1] < _BRIDGE:
                wanted[-1] = (wanted[-1][0], parameter.end)
            else:
                wanted.append((parameter.offset, parameter.end))
    return [
        (max(start, low), min(end, high))
        for start, end in wanted
        for low, high in whole(patch)
        if start < high and low < end
    ]


def writable(kind: Kind, runs: Iterable[Run], protocol: Protocol) -> Iterator[Run]:
    """Yields the runs without read-only values, and without reserved bytes where the manual forbids those."""
    for start, end in runs:
        allowed = bytearray([protocol.writes_reserved] * (end - start))
        for parameter in kind.layout.within(start, end):
            low, high = max(parameter.offset, start) - start, min(parameter.end, end) - start
            allowed[low:high] = [not parameter.read_only] * (high - low)
        for is_allowed, places in groupby(range(end - start), allowed.__getitem__):
            if is_allowed:
                run = list(places)
                yield start + run[0], start + run[-1] + 1


def split(kind: Kind, run: Run, longest: int) -> Iterator[Run]:
    """Yields pieces of at most `longest` bytes.

    No cut falls inside a parameter, unless that alone is too long.
    """
    start, end = run
    while end - start > longest:
        cut = min((parameter.offset for parameter in kind.layout.at(start + longest)), default=start)
        cut = cut if cut > start else start + longest
        yield start, cut
        start = cut
    yield start, end
