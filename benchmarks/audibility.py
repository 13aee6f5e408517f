"""How often random and mutated patches pass the audibility rule: `python benchmarks/audibility.py`.

The rule is a judgement written into the shaping files. Nobody has listened to these patches.
"""

from collections.abc import Callable
from random import Random

from patchdesk.model.catalogue import Catalogue
from patchdesk.model.device import Device
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.model.shaping.dependencies import in_dependency_order
from patchdesk.model.shaping.mutate import mutate_once, mutate_patch
from patchdesk.model.shaping.shaping_file import shaping_of
from patchdesk.model.shaping.switches import is_audible
from patchdesk.simulators.factory_sounds import FactorySounds

ROLLS = 200
STRENGTHS = (0.2, 0.5, 1.0)


def measure() -> list[tuple[str, str]]:
    figures = []
    for device in Catalogue().in_order():
        if device.main_kind.holds == "sound" and device.main_kind.has_layout:
            has_rule = shaping_of(device).voices
            figures += _figures(device) if has_rule else [(device.short, "no rule, so everything passes")]
    return figures


def _figures(device: Device) -> list[tuple[str, str]]:
    """Each roll starts from one of the simulator's sounds."""
    kind, sounds, rng = device.main_kind, FactorySounds(device), Random(1)
    slots = (
        slot
        for bank in device.banks.values()
        if bank.kind == kind.id and bank.writable
        for slot in bank.slots
    )
    parents = [
        patch
        for patch in dict.fromkeys(sounds.patch(kind, slot) for slot in slots)
        if is_audible(device, patch)
    ]

    def share(make: Callable[[Patch], Patch]) -> str:
        """A mutation that gave up, and returned its parent, counts as a failure."""
        pairs = ((parent, make(parent)) for parent in rng.choices(parents, k=ROLLS))
        return f"{sum(child != parent and is_audible(device, child) for parent, child in pairs) / ROLLS:.0%}"

    def shares(make: Callable[[Device, Patch, float, Random], Patch]) -> str:
        return " / ".join(share(lambda patch, s=s: make(device, patch, s, rng)) for s in STRENGTHS)

    at = " / ".join(map(str, STRENGTHS))
    return [
        (f"{device.short}: plain random", share(lambda patch: _random(patch, rng, spares_kept=False))),
        (
            f"{device.short}: random, but for `keep`",
            share(lambda patch: _random(patch, rng, spares_kept=True)),
        ),
        (f"{device.short}: mutate without the rule at {at}", shares(mutate_once)),
        (f"{device.short}: mutate as shipped at {at}", shares(mutate_patch)),
    ]


def _random(patch: Patch, rng: Random, *, spares_kept: bool) -> Patch:
    for parameter in in_dependency_order(patch.kind, patch.kind.layout.parameters):
        scale = patch.scale(parameter)
        if isinstance(scale, Scale) and patch.owns_bytes(parameter) and not (spares_kept and parameter.keep):
            patch = patch.with_value(parameter, rng.choice(scale.values))
    return patch


if __name__ == "__main__":
    for what, figure in measure():
        print(f"{what:<56}{figure}")
