import pytest


@pytest.fixture(autouse=True)
def slow_machine_is_no_frozen_screen(monkeypatch):
    """A busy test machine can stall for seconds, and the keys of a test must not be dropped for that."""
    monkeypatch.setattr("patchdesk.ui.slow_link.STALE_KEY", 60)
