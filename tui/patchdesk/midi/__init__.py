"""Framing, ports and the paced worker."""
