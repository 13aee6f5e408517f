"""A kind of thing that an instrument holds: a patch, its system settings, a drum kit."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from patchdesk.errors import FileError, InputError
from patchdesk.model.caching import threadsafe_cached_property
from patchdesk.model.encoding import ByteOrder
from patchdesk.model.layout import Layout
from patchdesk.model.parameter import Parameter
from patchdesk.model.sysex import SysexMessages


class Block(NamedTuple):
    """A run of bytes that is sent together. A patch's data is its blocks, end to end."""

    name: str
    at: int
    """Its address, counted from the patch's own."""
    offset: int
    size: int
    least: int
    """How many of its bytes make it whole."""

    @property
    def end(self) -> int:
        return self.offset + self.size


class FlagWords(NamedTuple):
    """Pairs of bytes that hold switches, and change places as those of a two-byte value do."""

    offsets: range
    bits: int
    """How many bits of each pair are used, from the lowest."""


@dataclass(frozen=True)
class KorgObject:
    """How a Korg instrument numbers and handles a kind in its dumps and parameter changes."""

    number: int
    version: int
    bank_number: int | None
    """The object that carries a whole bank of these."""
    modes: tuple[int, ...]
    """The instrument's modes in which it takes parameter changes: the play mode, then any edit mode."""
    change: str
    requested: bool
    stored: bool
    events: int | None
    """The object that carries its sequencer events."""
    events_requested: bool
    protect_bit: int | None
    flag_words: FlagWords | None


@dataclass(frozen=True, eq=False)
class Kind:
    """One type of data in an instrument, such as a patch or its settings: its blocks and parameters."""

    id: str
    device: str
    name: str
    prefix: str
    """What its parameters' IDs start with, dot included."""
    blocks: tuple[Block, ...]
    read_layout: Callable[[], Layout]
    holds: str = "sound"
    """`sound`, `settings`, or `controls`, which are sent as plain messages and cannot be read back."""
    has_buffer: bool = True
    """False if an edit changes the stored thing itself."""
    address: int | None = None
    live_address: int | None = None
    request_size: int | None = None
    name_request: int | None = None
    title: str = ""
    category: str = ""
    category_names: str = ""
    subcategory: str = ""
    subcategory_names: str = ""
    favourite: str = ""
    sanity: str = ""
    """A parameter whose value leaves its range if two-byte values are read the wrong way round."""
    korg: KorgObject | None = None
    byte_order: ByteOrder | None = None
    """The order of every dump, where `low_byte_first` fixes it."""
    sysex: SysexMessages | None = None
    has_layout: bool = True
    """False if the device file gives it no parameters, but perhaps its name."""
    is_panel: bool = False
    """Its controls are all that the device has, so their values are saved and sent as its patch."""
    learns: bool = False
    """It has a row for every free controller, which is hidden until its knob is turned."""

    @threadsafe_cached_property
    def layout(self) -> Layout:
        return self.read_layout()

    @threadsafe_cached_property
    def size(self) -> int:
        if self.blocks:
            return self.blocks[-1].end
        return max((segment.end for segment in self.layout.segments), default=0)

    @property
    def is_controls(self) -> bool:
        return self.holds == "controls"

    @property
    def has_patches(self) -> bool:
        """Whether its values can be kept in a file or the library."""
        return self.is_panel or not self.is_controls

    @property
    def is_exact(self) -> bool:
        """Whether bytes that no parameter names may hold the sound, and so must read back as sent."""
        return self.sysex is not None or not self.has_layout

    @property
    def highest_byte(self) -> int:
        """The highest value that a dump can carry in one of its bytes."""
        return 0xFF if self.korg or (self.sysex and self.sysex.packing != "plain") else 0x7F

    @property
    def is_sequence(self) -> bool:
        """Whether sequencer events belong to it, besides its parameters."""
        return self.korg is not None and self.korg.events is not None

    def parameter(self, id: str) -> Parameter:
        """Returns a parameter that the device file itself refers to. A missing one is a FileError."""
        found = self.layout.find(id)
        if found is None:
            raise FileError(f"The device file of {self.device} refers to '{id}', which it does not declare.")
        return found

    def require_layout(self, action: str) -> None:
        """Raises InputError if the device file gives it no parameters. `action` starts the sentence."""
        if not self.has_layout:
            raise InputError(
                f"{action} needs parameters, and the device file of {self.device} "
                f"has no layout for a {self.name}."
            )

    def block_at(self, offset: int) -> Block:
        """Returns the block that holds this offset of a patch's data."""
        return self.blocks[bisect_right(self.blocks, offset, key=lambda block: block.offset) - 1]
