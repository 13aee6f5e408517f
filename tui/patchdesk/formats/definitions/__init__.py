"""Reads other programs' instrument definitions, and makes device files and lists of names of them."""
