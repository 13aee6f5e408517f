"""A cached property that the screen's thread and the MIDI thread can share."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class threadsafe_cached_property(Generic[T]):
    """Unlike `cached_property`, it never blocks, and two threads that race both get the first result.

    That matters because parameters are compared by identity.
    """

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute = compute

    def __get__(self, instance: object, owner: type | None = None) -> T:
        value: T = instance.__dict__.setdefault(self._compute.__name__, self._compute(instance))
        return value
