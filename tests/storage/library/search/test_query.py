from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchdesk.errors import InputError
from patchdesk.storage.folders import Folders
from patchdesk.storage.library.items import Order
from patchdesk.storage.library.library import Library
from patchdesk.storage.library.search import query


@pytest.fixture(scope="module")
def library(tmp_path_factory, catalogue, sound):
    library = Library(Folders.under(tmp_path_factory.mktemp("own")), catalogue)
    entries = [
        sound("Silk Pad", {"tone1.filter.cutoff": 20, "tone1.osc.wave": "SUPER-SAW", "tone1.amp.pan": "L20"}),
        sound("100% Bass", {"tone1.filter.cutoff": 50, "tone2.switch": "ON", "tone1.filter.slope": "-12"}),
        sound('a_"b* OR', {"tone1.filter.cutoff": 60, "distortion.type": "FUZZ", "distortion.drive": 99}),
        sound("E=MC2", {"tone1.filter.cutoff": 70, "common.tempo": 280, "tone1.osc.pitch": -12}),
        sound("Silk Pad", device="krome"),
    ]
    items = library.add_entries(entries, "Summer.syx").items
    library.set_favourite(library.set_tags(items[1], ["pad"]), True)
    return library


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("ILK d", ["Silk Pad"] * 2),
        ("pad", ["100% Bass", "Silk Pad", "Silk Pad"]),
        ("summer ba", ["100% Bass"]),
        ("%", ["100% Bass"]),
        ('_" * or', ['a_"b* OR']),
        ("s_lk", []),
        ("silk\0", []),
        ("e=mc2", ["E=MC2"]),
        ("silk device:SH-01", ["Silk Pad"]),
        ("silk device:sh01 device:kr", ["Silk Pad"] * 2),
        ("kind:program", ["Silk Pad"]),
        ("kind:combi", []),
        ("tag:pad", ["100% Bass"]),
        ("is:fav", ["100% Bass"]),
        ("bass tag: is:d cutoff> pitch<- device:", ["100% Bass"]),
        ("device:sh01 cutoff>100", ["100% Bass"]),
        ("tone3.filter.cutoff>100 silk", ["Silk Pad"]),
        ("tone1.filter.cutoff<=20", ["Silk Pad"]),
        ("device:sh01 cutoff>=50 cutoff<60", ["100% Bass"]),
        ("wave=super-saw", ["Silk Pad"]),
        ("device:sh01 wave!=saw", ["Silk Pad"]),
        ("device:sh01 pan<l10", ["Silk Pad"]),
        ("device:sh01 pitch=-12", ["E=MC2"]),
        ("device:sh01 slope=-12db", ["100% Bass"]),
        ("tempo>255", ["E=MC2"]),
        ("distortion.drive>0", ['a_"b* OR']),
        ("preamp.gain>0", []),
    ],
)
def test_a_search_finds(query, expected, names):
    assert names(query) == expected


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("cutof>3", "Did you mean cutoff"),
        ("utoff>3", "no parameter 'utoff'"),
        ("tone4.filter.cutoff>3", "Did you mean tone"),
        ("device:sh01 wave=banjo", "takes SAW, SQR"),
        ("device:sh01 wave>saw", "is a choice"),
        ("device:nosuch", "sh01"),
        ("is:loud", "favourite"),
    ],
)
def test_a_filter_that_cannot_be_meant_says_why(query, message, library):
    with pytest.raises(InputError, match=message):
        library.search(query)


@given(
    st.lists(st.sampled_from(["cutoff", "wave", "is:", "tag:", " ", *"<>=!.-9'\ud800"]) | st.text(max_size=2))
)
def test_nothing_that_is_typed_gives_another_error(library, parts):
    with suppress(InputError):
        assert library.search("".join(parts)).total <= 5


def test_pages_join_up_and_say_whether_their_total_is_exact(library, monkeypatch):
    pages = [library.search("s", 2, offset) for offset in (0, 2, 4, 9)]
    assert [item for page in pages for item in page.items] == list(library.search("").items)
    assert {(page.total, page.is_exact) for page in pages} == {(5, True)}
    monkeypatch.setattr(query, "_COUNTED_BEYOND", 1)
    assert [(page.total, page.is_exact) for page in (library.search(q, 2) for q in ("s", ""))] == [
        (3, False),
        (5, True),
    ]


def test_a_patch_is_found_by_id_or_unique_name(library):
    item = library.find("e=mc2")
    assert library.find(item.id) == library.find(item.id[:6].upper()) == item
    with pytest.raises(InputError, match=r"Several.*sh01.*krome"):
        library.find("Silk Pad")
    with pytest.raises(InputError, match="Did you mean 100% Bass"):
        library.find("bass")


@pytest.mark.parametrize(
    ("key", "expected"),
    [("name", "ABCD"), ("device", "CABD"), ("favourite", "DABC"), ("tags", "DBAC"), ("source", "BDAC")],
)
def test_results_are_sorted_across_pages_in_either_direction(key, expected, folders, catalogue, sound):
    library = Library(folders, catalogue)
    library.add_entries([sound("C", device="krome"), sound("A")], "Winter.syx")
    library.add_entries([sound("D"), sound("B")], "autumn.syx")
    library.set_favourite(library.set_tags(library.find("d"), ["bass"]), True)
    library.set_tags(library.find("b"), ["pad"])
    for is_reversed, names in ((False, expected), (True, expected[::-1])):
        pages = [library.search("", 3, offset, Order(key, is_reversed)).items for offset in (0, 3)]
        assert "".join(item.name for page in pages for item in page) == names
