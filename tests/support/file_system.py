"""What file names and folders can hold on the system that runs the tests."""

import sys

import pytest

IS_WINDOWS = sys.platform == "win32"
CSI = "\x9b" if IS_WINDOWS else "\x1b["
"""Starts a terminal command. Windows allows no escape in a file name, but does allow this short form."""
UNDECODABLE = "" if IS_WINDOWS else "\udcff"
"""A byte that is no UTF-8. On Windows, names are not bytes."""

needs_links = pytest.mark.skipif(
    IS_WINDOWS, reason="Windows needs a privilege for symbolic links, and Wine makes none"
)
