"""The pages that are made from the code."""

import re
import runpy
from pathlib import Path

from support.config import write_settings

ROOT = Path(__file__).parents[2]


def example(page, language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)[1]


def test_the_pages_of_commands_and_keys_are_up_to_date():
    pages = runpy.run_path(str(ROOT / "scripts" / "reference.py"))["pages"]()
    stale = [path.name for path, text in pages.items() if path.read_text("utf-8") != text]
    assert not stale, "run `make docs`"


def test_the_example_of_changed_keys_has_no_conflict(shell):
    write_settings(example("keys.md", "toml"))
    shell.ok("doctor")


def test_the_example_commands_run(shell):
    shell.plug("sh01")
    *lines, endless = (line.removeprefix("patchdesk ") for line in example("commands.md", "sh").splitlines())
    for line in lines:
        shell.ok(line)
    shell.after(1, shell.interrupt)
    shell.ok(endless)
