"""The SQLite index of the library's files: a cache that can always be rebuilt."""
