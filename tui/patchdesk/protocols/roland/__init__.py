"""Roland address maps."""
