"""CoreMIDI's rule, against a stand-in for python-rtmidi that notes the thread of every call."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from patchdesk.errors import PortError
from patchdesk.midi.ports.clients import SYSTEMS
from patchdesk.midi.ports.discovery import list_ports, open_port, open_served

NOTE = b"\x90\x3c\x40"


@pytest.fixture
def rtmidi(monkeypatch):
    class Native:
        def __init__(self, *arguments):
            module.calls.append(("new", threading.current_thread()))
            if module.is_broken:
                raise OSError("no client")

        def __getattr__(self, name):
            def call(*arguments, **options):
                module.calls.append((name, threading.current_thread()))
                if name == "send_message":
                    cable.append((list(arguments[0]), 0.0))
                if name == "get_message":
                    return cable.pop() if cable else None
                return ["SH-01"] if name == "get_ports" else None

            return call

    cable = []
    module = SimpleNamespace(
        **{system.api: system.name for system in SYSTEMS.values()},
        get_compiled_api=lambda: ["CoreMIDI"],
        MidiIn=Native,
        MidiOut=Native,
        RtMidiError=OSError,
        calls=[],
        is_broken=False,
    )
    monkeypatch.setitem(sys.modules, "rtmidi", module)
    return module


def on_new_thread(action, *arguments):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(action, *arguments).result()


def test_every_call_is_made_on_one_lasting_thread_whichever_thread_asks(rtmidi):
    assert "SH-01" in on_new_thread(list_ports).inputs
    port = on_new_thread(open_port, "SH-01")
    port.write(NOTE)
    assert port.read() == NOTE and port.present()
    on_new_thread(port.close)
    open_served(None, "Synth").close()
    (thread,) = {thread for _, thread in rtmidi.calls}
    assert thread.is_alive()
    assert {"new", "open_port", "open_virtual_port", "delete"} <= {name for name, _ in rtmidi.calls}


def test_a_failure_on_that_thread_reaches_the_caller(rtmidi):
    rtmidi.is_broken = True
    with pytest.raises(PortError, match="CoreMIDI MIDI system does not start"):
        open_port("SH-01")
