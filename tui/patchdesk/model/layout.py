"""The parameters of one kind of patch. Repeats are expanded only when something asks for them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from patchdesk.model.once import once
from patchdesk.model.parameter import Parameter, Reserved


@dataclass(frozen=True, eq=False)
class Section:
    """One top-level row of a layout, or one repeat of it: a tone, a timbre, a drum key."""

    prefix: str
    """What the ID of everything in it starts with, up to a dot."""
    start: int
    end: int
    indexes: tuple[tuple[str, int], ...]
    expand: Callable[[], Iterator[Parameter | Reserved]]

    @once
    def members(self) -> tuple[Parameter | Reserved, ...]:
        return tuple(self.expand())

    @once
    def parameters(self) -> dict[str, Parameter]:
        return {member.id: member for member in self.members if isinstance(member, Parameter)}


class Layout:
    def __init__(self, sections: Sequence[Section]) -> None:
        self.sections = sections
        self._found: dict[str, Parameter] = {}
        self._at: dict[int, tuple[Parameter, ...]] = {}

    @once
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(parameter for section in self.sections for parameter in section.parameters.values())

    @once
    def reserved(self) -> tuple[Reserved, ...]:
        members = (member for section in self.sections for member in section.members)
        return tuple(member for member in members if isinstance(member, Reserved))

    def find(self, id: str) -> Parameter | None:
        if id not in self._found:
            for section in self.sections:
                if id.startswith(section.prefix) and id in section.parameters:
                    self._found[id] = section.parameters[id]
                    break
        return self._found.get(id)

    def under(self, id: str) -> list[Parameter]:
        """The parameter with this ID, or all in the group with it. A final `*` matches any ending."""
        stem = id[:-1] if id.endswith("*") else f"{id}."
        return [
            parameter
            for section in self.sections
            if stem.startswith(section.prefix) or section.prefix.startswith(stem)
            for parameter in section.parameters.values()
            if parameter.id == id or parameter.id.startswith(stem)
        ]

    def within(self, start: int, end: int) -> list[Parameter]:
        """The parameters that own any of these bytes."""
        return [
            parameter
            for section in self.sections
            if section.start < end and start < section.end
            for parameter in section.parameters.values()
            if parameter.offset < end and start < parameter.end
        ]

    def at(self, offset: int) -> tuple[Parameter, ...]:
        if offset not in self._at:
            self._at[offset] = tuple(self.within(offset, offset + 1))
        return self._at[offset]

    def shares_bits(self, parameter: Parameter) -> bool:
        """Whether its bytes mean something else under another type."""
        return bool(parameter.when) and any(
            other is not parameter and other.encoding.mask[0] & parameter.encoding.mask[0]
            for other in self.at(parameter.offset)
        )
