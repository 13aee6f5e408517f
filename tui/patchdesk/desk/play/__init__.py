"""Playing an instrument from the desk or from a controller: notes, phrases, thru and MIDI learn."""
