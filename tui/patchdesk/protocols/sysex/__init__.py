"""The general SysEx family, whose messages are templates in the device file."""
