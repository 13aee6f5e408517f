"""Values that are runs of bytes: names, and structures that are carried whole.

A patch hands them over as one long number, so that they are edited, undone and compared like any other.
"""

from dataclasses import dataclass

from patchdesk.errors import InputError
from patchdesk.words import hex_bytes


@dataclass(frozen=True, eq=False)
class NameScale:
    length: int

    def holds(self, value: int) -> bool:
        return all(0x20 <= byte <= 0x7F for byte in value.to_bytes(self.length).rstrip(b"\0"))

    def text(self, value: int) -> str:
        data = value.to_bytes(self.length).rstrip(b" \0")
        return "".join(chr(byte) if 0x20 <= byte < 0x7F else "\ufffd" for byte in data)

    def describe(self) -> str:
        return f"up to {self.length} characters"

    def parse(self, typed: str) -> int:
        strange = next((char for char in typed if not " " <= char <= "~"), None)
        if strange is not None:
            raise InputError(f"cannot hold {strange!r}: the instrument has only plain ASCII characters.")
        name = typed.rstrip(" ")
        if len(name) > self.length:
            raise InputError(f"takes {self.describe()}, and '{name}' has {len(name)}.")
        return int.from_bytes(name.ljust(self.length).encode("ascii"))

    def parse_stored(self, typed: str) -> int:
        return self.parse(typed)


@dataclass(frozen=True, eq=False)
class BytesScale:
    length: int

    def holds(self, value: int) -> bool:
        return True

    def text(self, value: int) -> str:
        return hex_bytes(value.to_bytes(self.length))

    def describe(self) -> str:
        return f"{self.length} bytes in hex"

    def parse(self, typed: str) -> int:
        try:
            data = bytes.fromhex(typed)
        except ValueError:
            data = b""
        if len(data) != self.length:
            raise InputError(f"takes {self.describe()}.")
        return int.from_bytes(data)

    def parse_stored(self, typed: str) -> int:
        return self.parse(typed)
