"""Everything that is kept on disk: settings, backups, the journal, caches and the library."""
