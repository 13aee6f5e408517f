"""Failures stay until they are dismissed, refusals go with the next key, and both can be listed."""

from patchdesk.desk.notices import HISTORY_LENGTH, MessageLog
from patchdesk.storage.folders import Folders
from support.screen import on_screen


def said(screen):
    return " ".join(screen.text.split())


async def lose_port_in_backup(screen, path):
    await screen.type(":back up the")
    await screen.type(path)
    await screen.wait()
    screen.rig.ports.pop("sh01")
    await screen.wait(3)


async def test_a_failed_backup_outlasts_keys_boxes_and_messages_until_it_is_dismissed(tmp_path):
    async with on_screen("sh01") as screen:
        await lose_port_in_backup(screen, tmp_path / "all.syx")
        for key in [
            "down",
            "down",
            "right",
            "escape",
            "enter",
            "escape",
            "y",
            "?",
            "n",
            "escape",
            "tab",
            "9",
            "tab",
            "f",
        ]:
            await screen.press(key)
            assert "! The backup is incomplete" in said(screen), key
        assert "is a favourite" in said(screen) and "n dismiss" in said(screen)
        await screen.press("n")
        assert "The backup is incomplete" not in said(screen)


async def test_a_failed_store_stays():
    async with on_screen("sh201") as screen:
        await screen.type("wa-2")
        await screen.settle()
        screen.rig.simulators["sh201"].is_frozen = True
        await screen.press("y")
        await screen.wait(30)
        await screen.press("down", "down")
        assert "! " in said(screen) and "A-2" in said(screen) and "n dismiss Z " in said(screen)


async def test_a_file_that_a_key_could_not_write_is_a_failure():
    folder = Folders.of_user().settings.parent
    folder.parent.mkdir(parents=True)
    folder.write_text("")
    async with on_screen("sh01") as screen:
        await screen.press("f", "down")
        assert "! Cannot write" in said(screen)


async def test_a_refused_key_and_a_mistake_in_a_box_go_with_the_next_key():
    async with on_screen("sh01") as screen:
        await screen.press("tab", "9")
        assert "! There is no instrument 9" in said(screen)
        await screen.type("o/no/such.syx")
        assert "! " in said(screen) and "instrument 9" not in said(screen)
        await screen.press("escape")
        assert "! " not in said(screen)


async def test_failures_wait_their_turn_and_a_repeated_one_is_dismissed_once():
    async with on_screen("sh01") as screen:
        for text in ("First.", "Second.", "First.", "Third."):
            screen.rig.user.tell(text, is_error=True)
        await screen.draw()
        assert "! First. n dismiss (2 more)" in said(screen) and "! Third." in said(screen)
        for text in ("! Second. n dismiss (1 more)", "! Third. n dismiss Z"):
            await screen.press("n")
            assert text in said(screen)
        await screen.press("n")
        assert "! " not in said(screen)


async def test_a_failure_hides_no_progress(tmp_path):
    async with on_screen("sh01") as screen:
        screen.rig.user.tell("It failed.", is_error=True)
        await screen.type(":back up the")
        await screen.type(tmp_path / "all.syx")
        await screen.wait()
        assert "! It failed." in said(screen) and "Backing up the SH-01" in said(screen)


async def test_a_failure_that_was_not_drawn_is_not_dismissed():
    async with on_screen("sh01") as screen:
        screen.rig.user.tell("It failed.", is_error=True)
        screen.app.act("decline")
        await screen.draw()
        assert "! It failed." in said(screen)


async def test_recent_messages_are_listed_whole_and_newest_first():
    async with on_screen("sh01") as screen:
        screen.rig.user.tell(f"{'Long [/] ' * 70}indeed.", is_error=True)
        await screen.draw()
        assert "indeed." not in said(screen)
        await screen.press("n", "tab", "9", "tab", "f", "Z")
        listed = said(screen)
        assert listed.index("a favourite") < listed.index("no instrument 9") < listed.index("indeed.")
        await screen.press("escape")
        await screen.type(":messages")
        assert "indeed." in said(screen)


async def test_a_port_that_was_lost_for_a_while_is_in_the_list():
    async with on_screen("sh01") as screen:
        await screen.wait(30)
        cable = screen.rig.ports.pop("sh01")
        await screen.wait(3)
        screen.rig.ports["sh01"] = cable
        await screen.wait(5)
        await screen.press("Z")
        assert "SH-01 ●" in screen.text and "sh01 is gone" in said(screen)


async def test_long_messages_fit_the_smallest_window():
    async with on_screen("sh01", size=(40, 10)) as screen:
        for word in ("first ", "second "):
            screen.rig.user.tell(word * 90, is_error=True)
        await screen.draw()
        assert "! first" in said(screen) and "n dismiss" in said(screen)


def test_the_history_is_bounded_but_no_failure_is_dropped():
    log = MessageLog()
    log.add("It failed.", "failure")
    for number in range(2 * HISTORY_LENGTH):
        log.add(f"Message {number}")
        log.add(f"Message {number}")
    assert len({message.text for message in log.history}) == len(log.history) == HISTORY_LENGTH
    assert [failure.text for failure in log.failures] == ["It failed."]
