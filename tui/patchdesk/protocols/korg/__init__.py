"""The Korg family: patches are whole objects, and parameters have numbers."""
