"""Whether a patch is likely to be heard, by the rule in its device's shaping file. It is no measurement."""

from functools import cache

from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.model.shaping.facts import Voice, shaping_of
from patchdesk.model.shaping.groups import groups_of
from patchdesk.model.shaping.switches import is_off


def is_audible(device: Device, patch: Patch) -> bool:
    """Some voice is on, and is in none of its silent cases. A kind with no voices always passes."""
    voices = _voices(device, patch.kind)
    return not voices or any(
        not (is_off(device, patch, group) or voice.rule.holds(voice.silent, patch, group))
        for voice, group in voices
    )


@cache
def _voices(device: Device, kind: Kind) -> list[tuple[Voice, str]]:
    voices = shaping_of(device).voices
    return [(voice, group) for voice in voices for group in groups_of(kind) if group in voice.rule.groups]
