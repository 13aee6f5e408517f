"""The MIDI monitor: decoding, history, filters, and sending messages by hand."""
