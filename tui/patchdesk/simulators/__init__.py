"""Stand-in instruments: bytes in, bytes out."""
