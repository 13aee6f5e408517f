"""What is worked out for all patches at once must agree with looking at each."""

import random
from dataclasses import replace

import pytest

from patchdesk.formats.patches.entry import Entry
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.model.similarity import distance
from patchdesk.storage.library.search import columns
from patchdesk.storage.library.search.parameter_filter import SIGNS

DEVICES = ["sh01", "sh201", "gp7", "gt5", "krome"]


def varied(patch, parameters, chance):
    for parameter in parameters:
        if patch.owns_bytes(parameter):
            patch = patch.with_value(parameter, chance.choice(patch.scale(parameter).values))
    return patch


def scaled(kind):
    return [parameter for parameter in kind.layout.parameters if isinstance(parameter.scale, Scale)]


@pytest.fixture(autouse=True)
def small_sheets(monkeypatch):
    monkeypatch.setattr(columns, "_SHEET_BYTES", 25_000)


@pytest.mark.parametrize("id", DEVICES)
def test_parameter_filters_agree_with_each_patch(id, library, catalogue):
    device, chance = catalogue[id], random.Random(1)
    kind = device.main_kind
    forms = {(one.encoding, bool(one.when), bool(one.by), one.scale.style): one for one in scaled(kind)}
    leaders = [
        kind.parameter(id) for one in forms.values() for id in (one.by, *(c.id for c in one.when)) if id
    ]
    patches = [varied(Patch.initial(kind), [*leaders, *forms.values()], chance) for _ in range(20)]
    if device.protocol.family == "roland":
        for size in (30, 200):
            cut = patches[size % 7]
            patches.insert(
                1,
                replace(
                    cut,
                    data=cut.data[:size].ljust(kind.size, b"\0"),
                    known=cut.known[:size].ljust(kind.size, b"\0"),
                ),
            )
    items = library.add_entries([Entry(device, patch) for patch in patches], "x").items
    compared = 0
    for parameter in forms.values():
        numbers = {}
        for item, patch in zip(items, patches, strict=True):
            value, scale = patch.value(parameter), patch.scale(parameter)
            if value is not None and patch.applies(parameter) and (shown := scale.shown(value)) is not None:
                numbers[item.id] = round(shown, scale.decimals)
        if not numbers or sum(f".{one.id}".endswith(f".{parameter.id}") for one in scaled(kind)) > 1:
            continue
        for sign in ("<", ">=", "="):
            bound = chance.choice(list(numbers.values()))
            found = {item.id for item in library.search(f"{parameter.id}{sign}{bound}").items}
            assert found == {id for id, number in numbers.items() if SIGNS[sign](number, bound)}, parameter.id
            compared += 1
    assert compared > 5


@pytest.mark.parametrize("id", DEVICES)
def test_similar_finds_the_nearest_among_more_than_it_measures(id, library, catalogue):
    device, chance = catalogue[id], random.Random(2)
    start, parameters = Patch.initial(device.main_kind), scaled(device.main_kind)
    patches = [varied(start, chance.sample(parameters, 60), chance) for _ in range(61)]
    items = library.add_entries([Entry(device, patch) for patch in patches], "x").items
    library.trash(items[0])
    expected = sorted(distance(patches[0], patch) for patch in patches[1:])[:3]
    found = library.similar(patches[0], 3)
    assert [far for _, far in found] == expected
    assert [distance(patches[0], library.entry(item).patch) for item, _ in found] == expected


def test_nothing_is_similar_in_an_empty_library(library, sound):
    assert library.similar(sound("Pad").patch) == []
