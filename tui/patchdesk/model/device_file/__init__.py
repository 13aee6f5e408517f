"""Reads and checks device files."""
