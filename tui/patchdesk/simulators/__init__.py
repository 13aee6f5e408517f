"""Simulated instruments, as strict as the hardware: bytes in, bytes out."""
