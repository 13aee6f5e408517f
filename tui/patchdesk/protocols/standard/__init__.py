"""Describes the MIDI messages that mean the same on every instrument."""
