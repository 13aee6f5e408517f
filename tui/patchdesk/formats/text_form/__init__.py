"""Patches as TOML with named values, which converts back to the same bytes."""
