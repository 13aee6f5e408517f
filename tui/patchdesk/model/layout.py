"""The parameters of one kind of patch. Repeats are expanded only when something asks for them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from patchdesk.model.caching import threadsafe_cached_property
from patchdesk.model.parameter import Parameter, Reserved


@dataclass(frozen=True, eq=False)
class Segment:
    """One top-level row of a layout, or one repeat of it: a tone, a timbre, a drum key."""

    prefix: str
    """What the ID of everything in it starts with, up to a dot."""
    start: int
    end: int
    indexes: tuple[tuple[str, int], ...]
    expand: Callable[[], Iterator[Parameter | Reserved]]

    @threadsafe_cached_property
    def members(self) -> tuple[Parameter | Reserved, ...]:
        return tuple(self.expand())

    @threadsafe_cached_property
    def parameters(self) -> dict[str, Parameter]:
        return {member.id: member for member in self.members if isinstance(member, Parameter)}


class Layout:
    """Finds the parameters of a kind by ID or offset. It caches the answers, which are asked for often."""

    def __init__(self, segments: Sequence[Segment]) -> None:
        self.segments = segments
        self._found: dict[str, Parameter | None] = {}
        self._under: dict[str, list[Parameter]] = {}
        self._at: dict[int, tuple[Parameter, ...]] = {}
        self._shares: dict[Parameter, bool] = {}

    @threadsafe_cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(parameter for segment in self.segments for parameter in segment.parameters.values())

    @threadsafe_cached_property
    def reserved(self) -> tuple[Reserved, ...]:
        members = (member for segment in self.segments for member in segment.members)
        return tuple(member for member in members if isinstance(member, Reserved))

    def find(self, id: str) -> Parameter | None:
        if id not in self._found:
            near = (segment.parameters for segment in self.segments if id.startswith(segment.prefix))
            self._found[id] = next((parameters[id] for parameters in near if id in parameters), None)
        return self._found[id]

    def under(self, id: str) -> list[Parameter]:
        """Returns the parameter with this ID, or all in the group with it. A final `*` matches any ending."""
        if id not in self._under:
            stem = id.removesuffix("*") if not id or id.endswith("*") else f"{id}."
            self._under[id] = [
                parameter
                for segment in self.segments
                if stem.startswith(segment.prefix) or segment.prefix.startswith(stem)
                for parameter in segment.parameters.values()
                if parameter.id == id or parameter.id.startswith(stem)
            ]
        return self._under[id].copy()

    def within(self, start: int, end: int) -> list[Parameter]:
        """Returns the parameters that own any of these bytes."""
        return [
            parameter
            for segment in self.segments
            if segment.start < end and start < segment.end
            for parameter in segment.parameters.values()
            if parameter.offset < end
            and start < parameter.end
            # A split value does not own the bytes between its two.
            and any(parameter.encoding.mask[max(0, start - parameter.offset) : end - parameter.offset])
        ]

    def at(self, offset: int) -> tuple[Parameter, ...]:
        """Returns the parameters that own any of this byte."""
        if offset not in self._at:
            self._at[offset] = tuple(self.within(offset, offset + 1))
        return self._at[offset]

    def shares_bits(self, parameter: Parameter) -> bool:
        """Returns whether the parameter's bytes mean something else under another type."""
        if parameter.when and parameter not in self._shares:
            self._shares[parameter] = any(
                other is not parameter and other.encoding.mask[0] & parameter.encoding.mask[0]
                for other in self.at(parameter.offset)
            )
        return self._shares.get(parameter, False)
