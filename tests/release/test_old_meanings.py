"""Every value that has a new name or unit still means what it did, by the device files of release 0.1."""

import tomllib
import zipfile
from pathlib import Path

import pytest

from patchdesk.errors import InputError
from patchdesk.formats.text_form.literals import read_literal, write_literal
from patchdesk.model.catalogue import Catalogue
from patchdesk.model.patch import Patch
from patchdesk.model.scale import Scale
from patchdesk.storage.library.search.parameter_filter import SIGNS, _stored_runs
from support.patch_files import dump, read_text, text_of
from support.releases import RELEASES, unpack
from support.rig import CATALOGUE

DEVICES = RELEASES / "0.1.0" / "devices.zip"


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    folder = tmp_path_factory.mktemp("old")
    with zipfile.ZipFile(DEVICES) as archive:
        archive.extractall(folder)
    return Catalogue(folder / "config" / "devices")


@pytest.fixture(scope="module")
def changed(old):
    """An old and a new parameter for each pair of scales that differ in any value, in any device."""
    pairs = {}
    for device in old:
        for then in device.parameters():
            now = CATALOGUE[device.id].parameter(then.id)
            if isinstance(then.scale, Scale):
                pairs.setdefault((then.scale, now.scale), (then, now))
    found = [
        pair for (a, b), pair in pairs.items() if (a.pieces, a.names, a.unit) != (b.pieces, b.names, b.unit)
    ]
    assert {"reverb.pre_delay", "osc1.lfo1.waveform", "combi.timbre1.pan"} <= {then.id for then, _ in found}
    return found


def parsed(scale, word):
    try:
        return scale.parse(word)
    except InputError:
        return None


def through_text(writer, reader, data, version):
    written = tomllib.loads(f"value = {write_literal(writer, writer.scale, data)}")["value"]
    return read_literal(reader, reader.scale, written, data, version)


def test_every_value_of_a_text_patch_gives_the_same_bytes_in_both_formats(changed):
    for then, now in changed:
        for value in {*then.scale.values, *now.scale.values, *then.encoding.span[:256]}:
            data = then.encoding.write(value, bytes(then.encoding.size))
            assert through_text(then, now, data, 1) == data, (then.id, value)
            assert through_text(now, now, data, 2) == data, (then.id, value)


def test_a_missing_line_gets_the_same_default(old):
    for device in ("krome", "sh201"):
        for id, kind in old[device].kinds.items():
            assert Patch.initial(CATALOGUE[device].kinds[id]).data == Patch.initial(kind).data


def test_every_bare_number_and_old_spelling_means_what_it_did_but_random_6(changed):
    for then, now in changed:
        for value in then.scale.values:
            text = then.scale.text(value)
            for word in (
                text,
                text.lower(),
                text.replace(" ", ""),
                str(value),
                f"{value}.0",
                str(value - 64),
            ):
                if (meant := parsed(then.scale, word)) is not None:
                    is_corrected = word.lower().startswith("random") and then.id.endswith("waveform")
                    assert now.scale.parse(word) == (17 if is_corrected else meant), (then.id, word)


def test_whatever_is_shown_can_be_typed_back(changed):
    for _, now in changed:
        for value in now.scale.values:
            text = now.scale.text(value)
            assert now.scale.parse(text) == now.scale.parse(text, as_shown=True) == value, (now.id, text)
            assert now.scale.parse(text.lower().replace(" ", "")) == value, (now.id, text)


def test_a_search_filter_passes_the_same_values(changed):
    for then, now in changed:
        for value in then.scale.values:
            word = then.scale.text(value).lower()
            for sign in SIGNS if word != "random 6" else ():
                if not isinstance(runs := _stored_runs(then.scale, sign, word), str):
                    assert _stored_runs(now.scale, sign, word) == runs, (then.id, sign, word)


def test_a_rule_may_name_a_value_by_its_old_spelling(changed):
    for then, now in changed:
        assert all(now.scale.is_among(value, [then.scale.text(value)]) for value in then.scale.values)


@pytest.mark.parametrize(("version", "stored"), [(1, 15), (2, 17)])
def test_the_format_decides_what_random_6_is(version, stored):
    text = text_of(dump("krome")).replace('"Triangle"', '"Random 6"', 1)
    (entry,) = read_text(text.replace("format = 2", f"format = {version}")).entries
    assert entry.patch.value_of("osc1.lfo1.waveform") == stored


def test_a_users_old_device_file_still_writes_format_1(shell):
    unpack(DEVICES)
    Path("in.syx").write_bytes(b"".join(dump("krome", seed=1)))
    shell.ok("convert in.syx out.toml")
    text = Path("out.toml").read_text("utf-8")
    assert text.startswith("format = 1\n") and read_text(text).messages == dump("krome", seed=1)
