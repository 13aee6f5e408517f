"""The user of the screen, as the desk meets them. It is called on the MIDI thread."""

import asyncio
from collections.abc import Callable, Iterable

from patchdesk.desk.instrument import Instrument
from patchdesk.desk.user import DeclinedError
from patchdesk.errors import PortError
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
        self._absences: dict[Instrument, Message] = {}

    def tell(self, text: str, *, is_error: bool = False) -> None:
        self.message = Message(" ".join(text.split()), is_error)
        self.wake()

    async def confirm(self, question: str) -> None:
        await self._ask(question, is_step=False)

    async def wait_for(self, step: str) -> None:
        await self._ask(step, is_step=True)

    def changed(self) -> None:
        self.wake()

    def follow_absences(self, instruments: Iterable[Instrument]) -> None:
        """An error that only says that an instrument is away goes when it is back. Any other stays."""
        message = self.message
        for instrument in instruments:
            if instrument.status == "online":
                absence = self._absences.pop(instrument, None)
                if absence and absence is self.message:
                    self.message = None
            elif message and message.is_error and message.text in _why_away(instrument):
                self._absences[instrument] = message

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


def _why_away(instrument: Instrument) -> str:
    """All that the desk says of it, in the desk's own words."""
    reasons = [notice.text for notice in instrument.notices if notice.topic == "connection"]
    try:
        instrument.linked()
    except PortError as error:
        reasons.append(str(error))
    return " ".join(reasons)
