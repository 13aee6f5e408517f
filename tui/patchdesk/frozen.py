"""Frozen dataclasses that are quick to define and to make.

`dataclass(frozen=True)` compiles six methods for each class, which over all of ours took a sixth of the
start, and it sets each field through a call. Here only `__init__` is compiled, and it is mypy that
refuses an assignment.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import Any, TypeVar, dataclass_transform, overload

T = TypeVar("T")


@overload
def frozen(cls: type[T], /) -> type[T]: ...
@overload
def frozen(*, eq: bool = True, slots: bool = False) -> Callable[[type[T]], type[T]]: ...
@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def frozen(cls: type[Any] | None = None, /, *, eq: bool = True, slots: bool = False) -> Any:
    def define(cls: type[Any]) -> type[Any]:
        # Lacking a docstring, dataclass would work one out from the signature.
        cls.__doc__ = cls.__doc__ or cls.__name__
        cls = dataclass(cls, eq=False, repr=False, slots=slots)
        methods = {"__repr__": _repr, **(_comparisons(cls) if eq else {})}
        for name, method in methods.items():
            if name not in vars(cls):
                setattr(cls, name, method)
        return cls

    return define(cls) if cls else define


def _comparisons(cls: type[Any]) -> dict[str, Callable[..., object]]:
    values = attrgetter("__class__", *(one.name for one in fields(cls) if one.compare))

    def equals(self: object, other: object) -> object:
        return values(self) == values(other) if type(other) is type(self) else NotImplemented

    return {"__eq__": equals, "__hash__": lambda self: hash(values(self))}


def _repr(self: Any) -> str:
    shown = (f"{one.name}={getattr(self, one.name)!r}" for one in fields(self) if one.repr)
    return f"{type(self).__name__}({', '.join(shown)})"
