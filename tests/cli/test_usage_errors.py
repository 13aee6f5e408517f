import pytest

ESCAPES = "\x1b]0;title\x07\x9b2J\r\u202e"


@pytest.mark.parametrize(
    "line",
    [
        "{}",
        "--{}",
        "-{}",
        "ports {}",
        "ports {} {}",
        "ports --{}",
        "ports --json={}",
        "library {}",
        "library --{}",
        "library trash one {}",
        "library search --limit {}",
        "simulate sh01 --speed {}",
        "get sh01 level --channel {}",
        "params {}",
    ],
)
def test_a_wrong_argument_cannot_steer_the_terminal(shell, line):
    result = shell.run("", *(word.format(ESCAPES) for word in line.split()))
    assert result.status == 2
    assert result.err
    assert (result.out + result.err).replace("\n", "").isprintable()


def test_the_help_of_a_group_keeps_its_lines(shell):
    assert "\nCommands:\n" in shell.run("library").err
