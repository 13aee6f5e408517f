"""Korg objects."""
