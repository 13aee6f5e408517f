"""File names made from patch names. A patch name never decides a path."""

import re

_DEVICE_NAMES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)( |$)", re.I)


def safe_name(text: str) -> str:
    """One harmless word or few, on every system, without a dot, slash or leading dash."""
    name = " ".join(re.sub(r"[^A-Za-z0-9 _+&#()-]", " ", text).split())[:60].strip(" -")
    return f"_{name}" if _DEVICE_NAMES.match(name) else name or "unnamed"
