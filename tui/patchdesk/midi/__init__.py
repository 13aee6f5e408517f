"""Moves MIDI bytes: the ports, the framer, and the worker that paces output. It knows no instrument."""
