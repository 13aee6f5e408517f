"""Sending and recording MIDI messages as they are, for any instrument."""
