"""Reads and writes files of patches and MIDI messages. Start at `opening` and `saving`."""
