"""The first page of an instrument: the whole sound at a glance, edited in place."""
