"""MIDI written as text: typed or pasted hex, hex dumps and the logs of monitors."""
