import locale
import sys

import pytest

from patchdesk.ui.canvas import shows_unicode


@pytest.mark.parametrize(
    ("platform", "encoding", "expected"),
    [("win32", "cp1252", True), ("linux", "ISO-8859-1", False), ("darwin", "UTF-8", True)],
)
def test_only_a_locale_outside_windows_limits_the_desk_to_ascii(platform, encoding, expected, monkeypatch):
    monkeypatch.setattr(locale, "getpreferredencoding", lambda _: encoding)
    monkeypatch.setattr(sys, "platform", platform)
    assert shows_unicode() is expected
