"""Binary files: SysEx, standard MIDI files, Roland's own files and zip archives."""
