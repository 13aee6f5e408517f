"""Finding instruments, connecting to them, reconnecting, and the requests that go over a link."""
