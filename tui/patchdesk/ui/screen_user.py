"""The user of the screen, as the desk meets them. It is called on the MIDI thread."""

import asyncio
from collections.abc import Callable

from patchdesk.desk.user import DeclinedError
from patchdesk.frozen import frozen


@frozen
class Message:
    text: str
    is_error: bool


@frozen(eq=False)
class Question:
    text: str
    is_step: bool
    answer: "asyncio.Future[bool]"


class ScreenUser:
    """It only leaves things for the screen to pick up, so a stalled terminal holds nothing back."""

    is_present = True
    can_agree = True

    def __init__(self) -> None:
        self.wake: Callable[[], None] = lambda: None
        self.message: Message | None = None
        self.questions: tuple[Question, ...] = ()

    def tell(self, text: str, *, is_error: bool = False) -> None:
        self.message = Message(" ".join(text.split()), is_error)
        self.wake()

    async def confirm(self, question: str) -> None:
        await self._ask(question, is_step=False)

    async def wait_for(self, step: str) -> None:
        await self._ask(step, is_step=True)

    def changed(self) -> None:
        self.wake()

    async def _ask(self, text: str, *, is_step: bool) -> None:
        question = Question(text, is_step, asyncio.get_running_loop().create_future())
        self.questions += (question,)
        self.wake()
        try:
            if not await question.answer:
                raise DeclinedError("Cancelled.")
        finally:
            self.questions = tuple(other for other in self.questions if other is not question)
            self.wake()
