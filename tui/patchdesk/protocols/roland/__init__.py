"""The Roland family: patches are blocks of bytes in an address map."""
