import io

from patchdesk.storage.folders import Folders

MINE = """format = 1
name = "Mine"
protocol = { family = "roland", model = "7E" }
kinds.patch = { name = "Patch", prefix = "", address = "00", size = 1 }
layouts.patch = [{ id = "level", name = "Level", range = [0, 127] }]
[descriptions.parameters]
"""


class Terminal(io.StringIO):
    def isatty(self):
        return True


def add_device(descriptions):
    Folders.of_user().devices.mkdir(parents=True)
    (Folders.of_user().devices / "mine.toml").write_text(MINE + descriptions)


def test_a_script_gets_one_line_a_parameter_and_the_sentence_in_json(shell):
    add_device('level = "how loud it is"')
    assert shell.ok("params mine").out == "level  Level  0 to 127\n"
    assert shell.ok("params mine --json").json[0]["description"] == "how loud it is"


def test_a_terminal_gets_the_sentence_below_its_parameter(shell, monkeypatch):
    add_device('level = "how loud it is"')
    monkeypatch.setattr(io, "StringIO", Terminal)
    assert shell.ok("params mine").out == "level  Level  0 to 127\n    how loud it is\n"


def test_check_finds_a_key_that_matches_nothing(shell):
    add_device('levle = "how loud it is"')
    result = shell.run("check mine")
    assert result.status == 1
    assert "line 7: no parameter matches 'levle'. Did you mean level?" in result.err


def test_unreadable_descriptions_are_reported_and_the_list_is_still_printed(shell):
    add_device("level = 3")
    result = shell.ok("params mine")
    assert result.out.startswith("level")
    assert "line 7: 'level' must be text" in result.err
