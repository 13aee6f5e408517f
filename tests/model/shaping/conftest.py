from random import Random

import pytest

from patchdesk.model.patch import Patch
from patchdesk.model.scale import BytesScale, Scale
from patchdesk.model.shaping.dependencies import in_dependency_order
from support.instruments import GP7, GT5, KROME, SH01, SH201

KINDS = [
    *((device, device.main_kind.id) for device in (SH01, SH201, GP7, GT5, KROME)),
    (GP7, "setup"),
    (GT5, "fx"),
    (KROME, "combi"),
]


@pytest.fixture(params=KINDS, ids=lambda pair: f"{pair[0].id}-{pair[1]}")
def sound(request):
    """A device, and one of its kinds of sound."""
    device, kind = request.param
    return device, device.kinds[kind]


@pytest.fixture
def scrambled():
    """Makes a valid patch in which every value is random."""

    def make(kind, seed):
        patch, rng = Patch.initial(kind), Random(seed)
        places = [parameter for parameter in kind.layout.parameters if parameter.order]
        order = dict(zip(places, rng.sample(range(len(places)), len(places)), strict=True))
        for parameter in in_dependency_order(kind, kind.layout.parameters):
            scale = patch.scale(parameter)
            if isinstance(scale, Scale) and patch.owns_bytes(parameter):
                patch = patch.with_value(parameter, order.get(parameter, rng.choice(scale.values)))
            elif isinstance(scale, BytesScale):
                patch = patch.with_data(parameter.offset, rng.randbytes(scale.length))
        title = kind.title and kind.parameter(kind.title)
        return patch.with_value(title, title.scale.parse(f"Seed {seed}")) if title else patch

    return make


@pytest.fixture
def invalid():
    """Lists what is wrong with a patch."""

    def faults(patch):
        wrong = [one.id for one, value in patch.values() if not patch.scale(one).holds(value)]
        order = [value for one, value in patch.values() if one.order]
        return wrong if len(set(order)) == len(order) else [*wrong, "order"]

    return faults
