from support.commands import shell  # noqa: F401
