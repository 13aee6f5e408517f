"""Finds the patches among a file's messages, and changes them in place."""
