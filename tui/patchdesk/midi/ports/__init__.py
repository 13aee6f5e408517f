"""The ways that MIDI bytes get in and out: system ports, raw devices, TCP and in-process peers."""
