"""What the desk needs from whoever uses it, on the screen or on the command line."""

from typing import Protocol

from patchdesk.errors import PatchdeskError


class DeclinedError(PatchdeskError):
    """The user said no, or there was nobody to ask."""


class User(Protocol):
    """The screen or the command line, as the desk sees it."""

    is_present: bool
    """Whether a person is there to work the panel."""
    can_agree: bool
    """Whether a question can get a yes."""

    def tell(self, text: str, *, is_error: bool = False) -> None:
        """Shows a message. An error is a failure, which the screen keeps until it is dismissed."""

    async def confirm(self, question: str) -> None:
        """Returns once the user agrees. A script can agree beforehand, with `--yes`."""

    async def wait_for(self, step: str) -> None:
        """Returns once the user has done something on the panel. That takes a person."""

    def changed(self) -> None:
        """Says that something has changed that the screen may be showing."""
