"""The parts of the screen. Each draws itself as lines, and acts on the keys that it knows."""
