"""Two faults of Textual 8.2 that matter on a slow link. Mending them takes its private names."""

from collections.abc import Iterable

from textual import events
from textual._compositor import ChopsUpdate
from textual._xterm_parser import XTermParser

_key_events = XTermParser._sequence_to_key_events


def keep_escapes() -> None:
    """Textual drops an Esc that is quickly followed by a sign, so half an arrow key reads as `[`."""

    def key_events(self: XTermParser, sequence: str, alt: bool = False) -> Iterable[events.Key]:
        is_alt = alt and (sequence.islower() or sequence.isdigit())
        if alt and not is_alt:
            yield events.Key("escape", "\x1b")
        yield from _key_events(self, sequence, is_alt)

    XTermParser._sequence_to_key_events = key_events  # type: ignore[method-assign]


def trim_update(update: object) -> None:
    """Textual writes each changed line from its first column. This starts it where the change does."""
    if isinstance(update, ChopsUpdate):
        chops = list(update.chops)
        for y, x in {y: x for y, x, _ in reversed(update.spans)}.items():
            if len(chops[y]) == 1 and (strip := chops[y].get(0)):
                chops[y] = {x: strip.crop(x)}
        update.chops = chops
