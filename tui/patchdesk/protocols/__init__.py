"""Edits and patches to MIDI messages and back. No I/O, no sleeping."""
