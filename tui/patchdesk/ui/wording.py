"""Rewords the desk's messages for the screen.

They are written for the commands, so they give flags, other commands and whole paths. The screen has its
own words for each such piece of advice, and offers the action instead. The list of recent messages keeps
the paths.
"""

import re
from dataclasses import dataclass, field
from functools import lru_cache


@dataclass(frozen=True)
class Wording:
    """A message as the screen shows it."""

    text: str
    offers: dict[str, str] = field(default_factory=dict)
    """The names of the actions to offer beside it, each with a word for it."""


# What a command says, as a pattern; what the screen says instead; and the actions that it offers.
_ADVICE: list[tuple[str, str, dict[str, str]]] = [
    (r"Back up to the same file again and resume \(--resume\) to get only those\.", "It can be resumed.", {}),
    (r" \(--only \S+\)\.", ". Back them up by themselves.", {"backup": "back up"}),
    (r": name one with --only \([^)]*\)\.", ". Back a bank up by itself.", {"backup": "back up"}),
    (r" \(--system\)", "", {}),
    (r": choose with --instrument\.", ".", {}),
    (r"With --name (?=\S)", "With the name ", {}),
    (r"delete it and add --name (?=\S)", "delete it and add the file again with the name ", {}),
    (r": use push or store\.", ". Open the file to try or store them.", {"open": "open"}),
    (r", or unstore to go back\.", ", or undo the store to go back.", {"unstore": "undo it"}),
    (r" Use `patchdesk restore --system`\.", "", {"restore": "restore a backup"}),
    (r"(?<=overwrite memory\.) Use `patchdesk store`\.", "", {"store": "store it"}),
    (r"To send it as it is, add --force\.", "The send line takes it if you add the word force.", {}),
    (r"or add --force\.", "or add the word force.", {}),
    (r", with --patch or FILE#WHICH\. `patchdesk show --list FILE` numbers them\.", ", as FILE#WHICH.", {}),
    (r": `patchdesk convert FILE NEW\.SVD --base OWN\.SVD`\.", ".", {"fill_svd": "fill an .SVD"}),
    (r", with `patchdesk convert --base`\.", ".", {"fill_svd": "fill an .SVD"}),
    (r" Name the slot for a single patch \(--slot\)\.", "", {}),
    (r"`patchdesk selftest \S+` finds out\.", "The self-test finds out.", {}),
    (r" Name its port with --port\.", "", {"connections": "choose its port"}),
    (r" with `patchdesk loopback`", "", {"loopback": "test"}),
    (r" `patchdesk ports` lists (them|what there is)\.", "", {"connections": "ports"}),
    (r" from `patchdesk ports`", "", {"connections": "ports"}),
    (r" `patchdesk monitor` shows", " The monitor shows", {"monitor": "monitor"}),
    (r" `patchdesk params \w+` lists them\.", "", {}),
    (r" `patchdesk library search` finds patches\.", "", {"library": "library"}),
]

# A folder's name may have spaces in it, but not the end of a sentence or a clause.
_FOLDER = r"(?:[^\s/\\](?:(?![.,:;] )[^/\\])*(?<! )[/\\])"
_FOLDERS = rf"(?<![^\s(])(?:[A-Za-z]:)?[/\\]{_FOLDER}+"
_AUTOMATIC_BACKUP = re.compile(rf"\b(in|as) {_FOLDERS}\d{{4}}-\d\d-\d\d \d\d\.[^/\\]* [0-9a-f]{{12}}\.\w+")
_LONGEST_FOLDERS = 16


def without_flags(text: str) -> Wording:
    """Returns a message with the screen's advice in place of the commands'."""
    offers: dict[str, str] = {}
    for pattern, words, actions in _ADVICE:
        text, count = re.subn(pattern, words, text)
        if count:
            offers |= actions
    return Wording(text, offers)


@lru_cache(maxsize=8)
def for_screen(text: str) -> Wording:
    """Does the same as `without_flags`, and cuts long paths down to the file's name."""
    whole = without_flags(text)
    short = _AUTOMATIC_BACKUP.sub("among the backups", whole.text)
    short = re.sub(_FOLDERS, lambda folders: folders[0] if len(folders[0]) <= _LONGEST_FOLDERS else "", short)
    return whole if short == whole.text else Wording(short, whole.offers | {"messages": "whole path"})
