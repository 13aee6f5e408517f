"""Turns device files into the model."""
