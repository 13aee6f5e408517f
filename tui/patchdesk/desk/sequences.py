"""The sequencer events that a song or pattern carries, for listing."""

from functools import lru_cache

from patchdesk.model.patch import Patch
from patchdesk.protocols.korg.sequencer import listed_events


def event_list(patch: Patch) -> list[tuple[str, str, str]]:
    """The tick, the words and the hex of each."""
    return _listed(patch.packets)


@lru_cache(maxsize=1)
def _listed(packets: tuple[bytes, ...]) -> list[tuple[str, str, str]]:
    return list(listed_events(packets))
