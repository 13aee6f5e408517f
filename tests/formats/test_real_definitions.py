"""Other people's definitions: each must give a device file with no fault, and no harmful control."""

import os
import re

import pytest

from patchdesk.formats.definitions.device_text import device_text
from patchdesk.formats.definitions.guessing import guesses_for
from patchdesk.formats.definitions.reading import open_definitions, read_definition
from patchdesk.model.device_file.check import find_faults
from patchdesk.model.device_file.reader import read_device
from patchdesk.protocols.program_change import bank_select
from support.definitions import corpus as corpus
from support.rig import CATALOGUE

HARMFUL = {0, 6, 32, 38, *range(96, 102), *range(120, 128)}


def checked_devices(path, folder):
    """Yields each device of a file, with its definition, once it has passed."""
    instruments = open_definitions(path)
    for one in instruments:
        definition = read_definition(path, [one])
        (folder / "made.toml").write_text(device_text(definition, path.name).text, encoding="utf-8")
        device = read_device("made", folder / "made.toml")
        assert not list(find_faults(device)), path.name
        for parameter in device.parameters():
            if "nrpn" not in parameter.origin:
                assert not HARMFUL & {int(cc, 16) for cc in parameter.message[1::3]}, (
                    path.name,
                    parameter.id,
                )
        yield device, definition


def test_the_corpus_gives_sound_device_files(corpus, tmp_path):
    paths = [path for folder in ("midi-guide", "midnam", "ins") for path in (corpus / folder).iterdir()]
    devices = {path.stem: [one for one, _ in checked_devices(path, tmp_path)] for path in paths}
    assert len(devices) >= 19
    [moog] = devices["Moog_Subharmonicon"]
    assert " ".join(moog.parameter("vco_1.vco_1_frequency").message) == "Bn 04 mm Bn 24 ll"
    divider = moog.parameter("vco_1.vco_1_sub_1_frequency").scale
    assert (len(divider.values), divider.text(divider.snapped(9))) == (16, "Integer value 15")


def test_the_kromes_list_gives_its_programs_and_drum_keys(corpus):
    path, krome = corpus / "ins" / "KORG_KROME.ins", CATALOGUE["krome"]
    guesses = guesses_for(krome, read_definition(path, open_definitions(path)))
    assert guesses.patch(krome.slot("A001")) == "≈ E.Piano Mark I R&B (Kn3)"
    assert not guesses.patch(krome.slot("gm:001"))
    assert guesses.key(guesses.kit(krome.slot("A017")), 18) == "≈ Hi-Hat-Whispy"
    assert guesses.kit(krome.slot("A017"), "Basic Kit 2") == "KORG KROME Basic Kit 2"


@pytest.mark.patchfiles
def test_every_patch_of_ardours_files_is_in_its_slot_or_reported(tmp_path, pytestconfig):
    folder = pytestconfig.invocation_params.dir / os.environ["PATCHDESK_PATCHFILES"]
    paths = sorted(folder.rglob("*.midnam"))
    assert len(paths) > 400
    for path in paths:
        seen = set()
        for device, definition in checked_devices(path, tmp_path):
            slots = [slot for bank in device.banks.values() for slot in bank.slots]
            placed = {(*bank_select(slot, 0), slot.bank.names[slot.index]) for slot in slots}
            reported = {one.line for one in definition.left_out}
            for one in definition.programs:
                assert (one.msb, one.lsb, one.number, one.name) in placed or one.line in reported, path.name
            seen |= reported | {one.line for one in definition.programs}
        text = re.sub(r"\r+\n?", "\n", path.read_bytes().decode("latin-1"))
        text = re.sub(r"<!--.*?-->", lambda comment: "\n" * comment[0].count("\n"), text, flags=re.S)
        patches = {number for number, line in enumerate(text.split("\n"), 1) if "<Patch " in line}
        assert not patches - seen, path.name
