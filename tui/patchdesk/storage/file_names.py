"""Makes file names from patch names, so that a patch name never decides a path."""

import re
import sys

_DEVICE_NAMES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)( |$)", re.I)
_NOT_ON_WINDOWS = re.compile(r'[<>:"|?*\x00-\x1f]|.{256}')


def is_allowed_name(name: str) -> bool:
    """False for a file name that Windows refuses, which it does only on writing. True on other systems."""
    return sys.platform != "win32" or not _NOT_ON_WINDOWS.search(name)


def safe_name(text: str) -> str:
    """Returns `text` as a file name that is safe on every system: no dot, slash or leading dash."""
    name = " ".join(re.sub(r"[^A-Za-z0-9 _+&#()-]", " ", text).split())[:60].strip(" -")
    return f"_{name}" if _DEVICE_NAMES.match(name) else name or "unnamed"
