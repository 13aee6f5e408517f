"""Frozen dataclasses that are quick to define and to make.

`dataclass(frozen=True)` compiles six methods for each class, which over all of ours took a sixth of the
start, and it sets each field through a call. Here only `__init__` is compiled, and it is mypy that
refuses an assignment.
"""

from collections.abc import Callable
from dataclasses import MISSING, Field, dataclass, field, fields, is_dataclass
from operator import attrgetter
from types import FunctionType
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
        is_plain = _is_plain(cls)
        cls = dataclass(cls, init=not is_plain, eq=False, repr=False, slots=slots)
        methods: dict[str, Callable[..., object]] = {"__repr__": _repr}
        if is_plain:
            methods["__init__"] = _plain_init(cls)
        if eq:
            methods |= _comparisons(cls)
        for name, method in methods.items():
            if name not in vars(cls):
                setattr(cls, name, method)
        return cls

    return define(cls) if cls else define


def _is_plain(cls: type[Any]) -> bool:
    """Whether making one only sets its own fields, from arguments or constant defaults."""
    has_options = any(isinstance(value, Field) for value in vars(cls).values())
    return not (has_options or is_dataclass(cls) or hasattr(cls, "__post_init__"))


def _plain_init(cls: type[Any]) -> Callable[..., None]:
    """The one that `dataclass` writes takes three times as long to compile, for its annotations."""
    names = [one.name for one in fields(cls)]
    lines = [
        f"def __init__(self, {', '.join(names)}):",
        " pass",
        *(f" self.{name} = {name}" for name in names),
    ]
    made: dict[str, Any] = {}
    exec("\n".join(lines), made)
    init: FunctionType = made["__init__"]
    init.__defaults__ = tuple(one.default for one in fields(cls) if one.default is not MISSING)
    init.__qualname__ = f"{cls.__qualname__}.__init__"
    return init


def _comparisons(cls: type[Any]) -> dict[str, Callable[..., object]]:
    values = attrgetter("__class__", *(one.name for one in fields(cls) if one.compare))

    def equals(self: object, other: object) -> object:
        return values(self) == values(other) if type(other) is type(self) else NotImplemented

    return {"__eq__": equals, "__hash__": lambda self: hash(values(self))}


def _repr(self: Any) -> str:
    shown = (f"{one.name}={getattr(self, one.name)!r}" for one in fields(self) if one.repr)
    return f"{type(self).__name__}({', '.join(shown)})"
