"""Only `y` agrees, and only once the question has been drawn."""

import string
from contextlib import contextmanager
from unittest.mock import patch

import pytest

from patchdesk.desk.notices import Notice
from support.memories import fill, name_in, small  # noqa: F401
from support.screen import on_screen

pytestmark = pytest.mark.usefixtures("small")
NAMED = "enter space tab shift+tab backspace delete up down left right home end pageup pagedown f1 f2 ctrl+y"
OTHER_KEYS = [*NAMED.split(), *(key for key in string.printable[:94] if key not in "yYnN")]


async def ask_to_store(screen, device):
    simulator = fill(screen.rig.simulators[device])
    await screen.type("wa-2")
    await screen.settle()
    assert "Confirm" in screen.text and "Old 2" in screen.text
    return simulator


@contextmanager
def hanging_terminal(screen):
    """Nothing is reported as drawn until the end."""
    asked = []
    with patch.object(screen.app, "when_drawn", lambda *request: asked.append(request)):
        yield
    for request in asked:
        screen.app.when_drawn(*request)


async def press_slowly(screen, *keys):
    for key in keys:
        await screen.press(key)
        await screen.wait()


async def test_no_other_key_confirms_an_overwrite():
    async with on_screen("sh201") as screen:
        simulator = await ask_to_store(screen, "sh201")
        for key in OTHER_KEYS:
            await screen.press(key)
            assert "y yes" in screen.text, key
        assert name_in(simulator, "A-2") == "Old 2"
        await screen.press("y")
        await screen.settle()
        assert name_in(simulator, "A-2") != "Old 2"


@pytest.mark.parametrize("key", ["n", "N", "escape", "alt+y", "click"])
async def test_declining_writes_nothing(key):
    async with on_screen("sh201") as screen:
        simulator = await ask_to_store(screen, "sh201")
        if key == "click":
            await screen.click("n no  ")
        else:
            await screen.press(key)
        await screen.settle()
        assert "y yes" not in screen.text and name_in(simulator, "A-2") == "Old 2"


async def test_a_step_on_the_panel_takes_only_a_y_that_follows_its_drawing():
    async with on_screen("sh01") as screen:
        await ask_to_store(screen, "sh01")
        with hanging_terminal(screen):
            await press_slowly(screen, *"y" * 20)
        assert "y done" in screen.text
        for key in OTHER_KEYS:
            await screen.press(key)
            assert "y done" in screen.text, key
        screen.rig.press("sh01", "write A-2")
        await screen.press("y")
        await screen.settle()
        assert "Stored A-2" in screen.text


@pytest.mark.parametrize("key", ["y", "n", "escape"])
async def test_a_question_that_was_not_drawn_is_not_answered(key):
    async with on_screen("sh201") as screen:
        simulator = fill(screen.rig.simulators["sh201"])
        await screen.type("wa-2", then=None)
        with hanging_terminal(screen):
            await screen.press("enter")
            await screen.wait(5)
            await press_slowly(screen, key, key)
        assert "y yes" in screen.text and name_in(simulator, "A-2") == "Old 2"


async def test_a_question_is_not_answered_in_a_window_too_small_to_show_it():
    async with on_screen("sh201") as screen:
        await ask_to_store(screen, "sh201")
        await screen.resize(20, 5)
        await screen.wait()
        await screen.press("y")
        await screen.resize(80, 24)
        assert "y yes" in screen.text


@pytest.mark.parametrize("key", ["y", "n"])
async def test_an_offer_on_the_status_line_is_answered_only_while_it_is_shown(key):
    answers = []

    async def answer():
        answers.append(key)

    async with on_screen("sh01") as screen:
        screen.app.instrument.notices.add(Notice("patch edits", "Send your edits?", answer, answer))
        with hanging_terminal(screen):
            await screen.press(key, key)
        await screen.press("b", key, "escape", "f", key)
        assert not answers and "Send your edits?" in screen.text
        await screen.press(key)
        assert answers == [key]


@pytest.mark.parametrize("size", [(40, 10), (60, 12), (80, 24)])
async def test_a_question_and_its_answers_are_whole_in_a_low_window(size):
    async with on_screen("sh01") as screen:
        await ask_to_store(screen, "sh01")
        await screen.resize(30, 8)
        await screen.resize(*size)
        words = " ".join(screen.text.replace("┃", " ").split())
        assert all(part in words for part in ("Old 2", "Overwrite A-2", "is kept."))
        assert words.count("y yes n no") == 2 and "more line" not in words


async def test_a_question_that_does_not_fit_says_how_much_is_left():
    async with on_screen("sh01", size=(40, 10)) as screen:
        lines = "\n".join(f"Slot {number}" for number in range(9))
        screen.app.client.later(lambda: screen.app.user.confirm(f"{lines}\nGo on?"))
        await screen.wait()
        assert "Go on?" in screen.text and "↓ 5 more lines" in screen.text
        await screen.wheel("Slot 1", 2)
        assert "Slot 8" in screen.text and "more line" not in screen.text
