"""Whole memories: backup, store and restore."""
