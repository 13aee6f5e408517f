"""Two instruments of one model."""

import pytest

from support.config import write_settings

CUTOFF = "upper.filter.cutoff"


@pytest.fixture(autouse=True)
def two(shell):
    shell.plug("sh201", "one")
    shell.plug("sh201", "two").device_id = 0x11
    write_settings('[instruments.sh201]\nport = "one"\n[instruments.spare]\ndevice = "sh201"\nport = "two"\n')
    shell.ok(f"set spare {CUTOFF}=3")
    shell.ok("pull spare -o spare.syx")


def test_each_is_reached_by_its_name(shell):
    assert shell.ok(f"get spare {CUTOFF}").out == f"{CUTOFF} = 3\n" != shell.ok(f"get sh201 {CUTOFF}").out


@pytest.mark.parametrize("line", ["push spare.syx", "store spare.syx A-2", "restore bank.syx"])
def test_a_file_goes_to_neither_on_a_guess(shell, line):
    shell.ok("pull spare A-1 -o bank.syx")
    result = shell.run(f"{line} --yes")
    assert (result.status, result.sent) == (2, [])
    assert "--to sh201 or spare" in result.err


@pytest.mark.parametrize("choice", ["--to sh201", "--port one"])
def test_a_file_goes_to_the_one_that_is_named_or_whose_port_is(shell, choice):
    shell.ok(f"push spare.syx {choice}")
    assert shell.ok(f"get sh201 {CUTOFF}").out == f"{CUTOFF} = 3\n"
