"""Searches of the library's index: by words, by parameter values and by similarity."""
