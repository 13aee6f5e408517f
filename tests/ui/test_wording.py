"""Messages on the screen name no flags and no long paths."""

import ast
import re
from pathlib import Path

import pytest

import patchdesk
from patchdesk.storage.backups import Backups
from patchdesk.ui.wording import Wording, for_screen, without_flags

FLAG = re.compile(r"[ (`]--[a-z]")
# Only a command gets to these, by a flag of its own or for want of a terminal.
COMMANDS_ONLY = ("--slot", "--device", "--yes", "To overwrite it, add --force")


def sentences(path):
    """Every string of a module but its docstrings, with an x for each value that is put into it."""
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    skipped = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
    for node in nodes:
        if isinstance(node, ast.JoinedStr):
            skipped.update(map(id, node.values))
            yield "".join(part.value if isinstance(part, ast.Constant) else "x" for part in node.values)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and id(node) not in skipped:
            yield node.value


def test_every_flag_in_a_message_of_the_desk_has_other_words_on_the_screen():
    root = Path(patchdesk.__file__).parent
    paths = [path for path in root.rglob("*.py") if path.relative_to(root).parts[0] not in ("cli", "ui")]
    flagged = [text for path in paths for text in sentences(path) if FLAG.search(text)]
    assert len(flagged) > 8
    shown = [
        for_screen(f" Use {text}.").text for text in flagged if not any(w in text for w in COMMANDS_ONLY)
    ]
    assert [text for text in shown if FLAG.search(text)] == []


def test_an_action_is_offered_in_place_of_a_command():
    assert for_screen("It reads differently. Test the cables with `patchdesk loopback`.") == Wording(
        "It reads differently. Test the cables.", {"loopback": "test"}
    )


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("Saved /home/someone/My Sounds/pad 1.syx.", "Saved pad 1.syx."),
        (r"Saved C:\Users\Some One\Music\pad.syx, a zip archive.", "Saved pad.syx, a zip archive."),
        ("/home/someone/sounds/a.zip: b/c.syx is cut off.", "a.zip: b/c.syx is cut off."),
        ("From /home/someone/sounds/a.syx to /home/someone/others/b.syx.", "From a.syx to b.syx."),
    ],
)
def test_a_long_path_is_cut_down_to_its_name(text, shown):
    assert for_screen(text) == Wording(shown, {"messages": "whole path"})
    assert without_flags(text).text == text


@pytest.mark.parametrize(
    "text",
    [
        "Saved /tmp/a.syx.",
        "No raw:/dev/snd/midiC0D0.",
        'Stored "Lead [/]" and "A /B/ C".',
        "Delay 1/8 or 1/16.",
    ],
)
def test_other_slashes_stay(text):
    assert for_screen(text) == Wording(text)


def test_an_automatic_backup_is_not_named(tmp_path):
    kept = Backups(tmp_path / "Application Support").save_bytes("sh01", "Before storing A-1", b"1", ".syx")
    assert for_screen(f"What was there is in {kept}.").text == "What was there is among the backups."
