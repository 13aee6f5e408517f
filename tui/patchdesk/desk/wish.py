"""What the screen would like the desk to do in the background."""

from collections.abc import Callable
from typing import Generic, Protocol, TypeVar, cast

T = TypeVar("T")


class Wisher(Protocol):
    on_wish: Callable[[], object]


class Wish(Generic[T]):
    """An attribute that the screen sets, and whose change wakes whatever waits on the MIDI thread."""

    def __init__(self, default: T) -> None:
        self._default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, wisher: Wisher, owner: type) -> T:
        return cast(T, vars(wisher).get(self._name, self._default))

    def __set__(self, wisher: Wisher, value: T) -> None:
        if value != self.__get__(wisher, type(wisher)):
            vars(wisher)[self._name] = value
            wisher.on_wish()
