"""A patch editor, librarian and MIDI monitor. Every Python module here is internal."""
