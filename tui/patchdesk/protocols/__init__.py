"""Turns edits and patches into MIDI messages and back. Nothing here does I/O or sleeps."""
