"""Boxes that take the keys until they are closed."""
