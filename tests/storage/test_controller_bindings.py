from dataclasses import replace

import pytest

from patchdesk.errors import FileError
from patchdesk.storage.controller_bindings import Binding, Bindings
from support.config import write_config
from support.controller import binding

CUTOFF = Binding("Knobs", 1, "cc", 16, "sh01", "tone1.filter.cutoff")
COMMENTED = (
    "# My desk\nformat = 1\n\n# Top left\n"
    + binding("sh01", "tone1.filter.cutoff").replace("number = 16", "number = 16 # the red one")
    + "\n# Top right\n"
    + binding("sh01", "reverb.level", number=17)
)


def test_binding_a_knob_again_changes_one_line_of_the_file():
    path = write_config("bindings.toml", COMMENTED)
    Bindings(path).bind(replace(CUTOFF, parameter="delay.level"))
    assert path.read_text() == COMMENTED.replace("tone1.filter.cutoff", "delay.level")


def test_unbinding_a_knob_keeps_the_comments_on_the_others():
    path = write_config("bindings.toml", COMMENTED)
    Bindings(path).unbind(CUTOFF)
    assert "# My desk" in path.read_text() and "# Top right\n[[bindings]]" in path.read_text()
    assert [one.number for one in Bindings(path).value] == [17]


def test_a_knob_has_one_job_on_each_instrument(tmp_path):
    path, others = (
        tmp_path / "bindings.toml",
        [replace(CUTOFF, instrument="sh201"), replace(CUTOFF, type="nrpn")],
    )
    for one in [replace(CUTOFF, type="relative"), *others, CUTOFF]:
        Bindings(path).bind(one)
    assert list(Bindings(path).value) == [CUTOFF, *others]


def test_the_last_binding_can_go_and_another_come(tmp_path):
    file = Bindings(tmp_path / "bindings.toml")
    file.bind(CUTOFF)
    file.unbind(CUTOFF)
    assert file.value == ()
    file.bind(CUTOFF)
    assert Bindings(file.path).value == (CUTOFF,)


def test_a_faulty_file_is_reported_with_its_line_and_never_written():
    text = binding("sh01", "reverb.level", "cc14", 40)
    file = Bindings(write_config("bindings.toml", text))
    assert "bindings.toml" in file.problem and "5" in file.problem and "31" in file.problem
    with pytest.raises(FileError):
        file.bind(CUTOFF)
    assert file.path.read_text() == text
