"""Bundled device files with one thing changed either work or give an error that users can read."""

import random
import re
import shutil
from contextlib import suppress

import pytest

from patchdesk.bundle import bundled
from patchdesk.errors import PatchdeskError
from patchdesk.model.device_file.check import find_faults
from patchdesk.model.device_file.reader import read_device
from patchdesk.model.patch import Patch
from patchdesk.protocols.families import family_of
from patchdesk.protocols.live_edits import plan_edits
from patchdesk.protocols.translator import Translator
from support.instruments import unit_of

VALUE = re.compile(r'"[^"\n]*"|(?<![\w"])-?\d[\w.]*|true|false|\[[^\[\]\n=]*,[^\[\]\n=]*\]')
KEY = re.compile(r"(?<=[ \n])[a-z_]+(?= = )")
VALUES = [
    *["0", "-1", "1", "17", "128", "4096", "99999999", "1e308", "nan", "true", "1979-05-27", "[]", "{}"],
    *['""', '"x"', '"*"', '"7F 7F 7F 7F"', '"\\u0000"', '"{n}"', '"{0-9999}{0-9999}"', '"vv"', '"-1,FFF"'],
    *["[0, 0]", "[-9999999, 9999999]", "[{}]", '["a", "b"]', '"common.name"'],
]


def mutated(text, chance):
    way = chance.randrange(5)
    found = chance.choice([*(KEY if way == 0 else VALUE).finditer(text)])
    start, end = found.span()
    if way == 1:
        start, end = text.rfind("\n", 0, start) + 1, text.index("\n", end) + 1
    others = [KEY.findall(text), ["", text[start:end] * 2], VALUE.findall(text), VALUES, VALUES]
    return text[:start] + chance.choice(others[way]) + text[end:]


def use(device, kind):
    """Shows, edits and hears one parameter of each row, whatever faults the file has."""
    family, unit, patch = family_of(device), unit_of(device), Patch.initial(kind)
    translator = Translator([device], device)
    for parameter in {parameter.origin: parameter for parameter in kind.layout.parameters}.values():
        patch.text(parameter), patch.scale(parameter).describe()
        with suppress(PatchdeskError):
            for packet in plan_edits(family, patch, patch, [parameter], None, unit).packets:
                assert all(translator.translate(message).text for message in packet.messages)


def try_mutation(folder, id, seed):
    chance = random.Random(seed)
    path = chance.choice(
        [p for p in sorted((folder / id).glob("*.toml")) if p.stem not in ("sounds", "shaping")]
    )
    original = path.read_text("utf-8")
    path.write_text(mutated(original, chance), "utf-8")
    with suppress(PatchdeskError):
        device = read_device(id, folder / id / "device.toml")
        assert all(".toml" in str(fault) for fault in find_faults(device))
        for kind in device.kinds.values():
            use(device, kind)
    path.write_text(original, "utf-8")


@pytest.mark.parametrize(("id", "rounds"), [("sh01", 10), ("sh201", 10), ("gt5", 3), ("gm2", 3)])
def test_a_mutated_device_file_never_gives_a_traceback(tmp_path, id, rounds):
    shutil.copytree(bundled("devices"), tmp_path, dirs_exist_ok=True)
    for seed in range(rounds):
        try_mutation(tmp_path, id, seed)
