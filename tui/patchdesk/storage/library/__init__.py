"""The patch library: plain files as the master copy, and an index that can always be made again."""
