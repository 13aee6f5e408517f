"""Hands events to callbacks."""

import asyncio
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

Event = TypeVar("Event")


class Listeners(Generic[Event]):
    """A set of callbacks that all get the same events in the same order, even if one of them causes an event.

    One that raises does not stop the rest.
    """

    def __init__(self) -> None:
        self._callbacks: dict[object, Callable[[Event], None]] = {}
        """Replaced, never changed, as callbacks come and go while it is walked through."""
        self._pending: deque[Event] = deque()

    def add(self, callback: Callable[[Event], None]) -> Callable[[], None]:
        """Adds a callback, and returns the function that removes it again."""
        token = object()
        self._callbacks = self._callbacks | {token: callback}

        def remove() -> None:
            self._callbacks = {other: kept for other, kept in self._callbacks.items() if other is not token}

        return remove

    def tell(self, event: Event) -> None:
        self._pending.append(event)
        if len(self._pending) > 1:
            return
        while self._pending:
            event = self._pending[0]
            for token, callback in self._callbacks.items():
                try:
                    if token in self._callbacks:
                        callback(event)
                except Exception as error:
                    context = {"message": "A MIDI listener failed", "exception": error}
                    asyncio.get_running_loop().call_exception_handler(context)
            self._pending.popleft()
