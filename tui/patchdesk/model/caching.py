"""A cached property that the screen's thread and the MIDI thread can share."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class threadsafe_cached_property(Generic[T]):
    """A cached property that never blocks, and gives all threads the same object.

    `functools.cached_property` will not do. In Python 3.11 it holds one lock for all instances, so the MIDI
    thread would wait while the screen reads another layout. From 3.12, two threads that race each keep their
    own result, and parameters are compared by identity.
    """

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute = compute

    def __get__(self, instance: object, owner: type | None = None) -> T:
        value: T = instance.__dict__.setdefault(self._compute.__name__, self._compute(instance))
        return value
