"""Finds the data that ships with the program."""

from pathlib import Path
from typing import Literal


def bundled(folder: Literal["devices", "themes"]) -> Path:
    """Returns the folder's path: inside an installed package, or beside `tui/` in a checkout."""
    package = Path(__file__).parent
    installed = package / folder
    return installed if installed.is_dir() else package.parent.parent / folder
