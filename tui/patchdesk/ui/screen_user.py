"""The user of the screen, as the desk meets them. It is called on the MIDI thread."""

import asyncio
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from patchdesk.desk.instrument import Instrument
from patchdesk.desk.notices import Level, Message, MessageLog
from patchdesk.desk.user import DeclinedError
from patchdesk.errors import PortError


@dataclass(frozen=True, eq=False)
class Question:
    """Something that the desk asks, or a step that it waits for."""

    text: str
    is_step: bool
    answer: "asyncio.Future[bool]"

    def reply(self, agrees: bool) -> None:
        """Gives the answer, unless the question was withdrawn. To be called on the MIDI thread."""
        if not self.answer.done():
            self.answer.set_result(agrees)


class ScreenUser:
    """Leaves messages and questions for the screen to pick up, so a stalled terminal holds nothing back."""

    is_present = True
    can_agree = True

    def __init__(self) -> None:
        self.wake: Callable[[], None] = lambda: None
        self.log = MessageLog()
        self.questions: tuple[Question, ...] = ()
        self._absences: dict[Instrument, Message] = {}
        self._outages: dict[Instrument, str] = {}

    @property
    def message(self) -> Message | None:
        return self.log.latest

    def tell(self, text: str, *, is_error: bool = False) -> None:
        self.report(text, "failure" if is_error else "info")

    def report(self, text: str, level: Level) -> None:
        if text.strip():
            self.log.add(text, level)
        self.wake()

    async def confirm(self, question: str) -> None:
        await self._ask(question, is_step=False)

    async def wait_for(self, step: str) -> None:
        await self._ask(step, is_step=True)

    def changed(self) -> None:
        self.wake()

    def follow_absences(self, instruments: Iterable[Instrument]) -> None:
        """Logs why an instrument is away, and on its return corrects a message that says only that.

        A warning goes. A failure stays, since what was under way is still not done.
        """
        message = self.message
        for instrument in instruments:
            if instrument.status == "online":
                self._outages.pop(instrument, None)
                if absence := self._absences.pop(instrument, None):
                    self.log.clear_latest(absence)
                    if any(failure.text == absence.text for failure in self.log.failures):
                        self.tell(f"The {instrument.name} is connected again.")
                continue
            outage = next(
                (notice.text for notice in instrument.notices.all if notice.topic == "connection"), ""
            )
            if outage and outage != self._outages.get(instrument):
                self._outages[instrument] = outage
                self.log.record(outage, "warning")
            if message and message.level != "info" and message.text in _why_away(instrument):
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
    """Returns all that the desk says of its absence."""
    reasons = [notice.text for notice in instrument.notices.all if notice.topic == "connection"]
    try:
        instrument.linked()
    except PortError as error:
        reasons.append(str(error))
    return " ".join(reasons)
