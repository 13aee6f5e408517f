"""Store, backup, restore, the arranger and the list of differences."""

import pytest
from textual import events

from support.memories import contents, entries_in, fill, name_in, small, wipe, write_bank  # noqa: F401
from support.screen import on_screen

pytestmark = pytest.mark.usefixtures("small")


async def command(screen, words):
    await screen.press(":")
    await screen.type(words)


async def agree(screen):
    await screen.settle()
    await screen.press("y")
    await screen.settle()


def names(simulator):
    return [name_in(simulator, f"A-{number}") for number in range(1, 5)]


async def test_an_sh01_store_is_guided_and_one_action_takes_it_back():
    async with on_screen("sh01") as screen:
        simulator = fill(screen.rig.simulators["sh01"])
        await screen.press("w")
        await screen.type("a-2")
        for name in ("Brass Stack", "Old 2"):
            await agree(screen)
            assert "press WRITE" in screen.text
            screen.rig.press("sh01", "write A-2")
            await agree(screen)
            assert "Stored A-2" in screen.text
            assert name_in(simulator, "A-2") == name
            await command(screen, "undo the last store")


async def test_a_backup_shows_its_time_left_is_cancelled_resumed_and_restored(tmp_path):
    path = tmp_path / "all.syx"
    async with on_screen("sh201") as screen:
        simulator = fill(screen.rig.simulators["sh201"])
        before = contents(simulator)
        await command(screen, "back up the")
        await screen.type(path)
        await screen.wait(1.5)
        assert "left" in screen.row("Backing up the SH-201")
        await screen.press("escape", "y")
        await screen.settle()
        assert "The backup is incomplete" in screen.text
        await command(screen, "back up the")
        await screen.type(path)
        await screen.type("resume")
        await screen.settle()
        assert len(entries_in(path)) == 5
        wipe(simulator)
        await command(screen, "restore a")
        await screen.type(path)
        await screen.type("only")
        await agree(screen)
        assert contents(simulator) == before


async def test_a_bank_is_arranged_offline_reviewed_and_written(tmp_path):
    write_bank(tmp_path / "new.syx", "sh201", "New")
    async with on_screen("sh201") as screen:
        simulator = fill(screen.rig.simulators["sh201"])
        screen.rig.context.library.add_paths([tmp_path])
        await screen.press("W", "enter")
        await screen.settle()
        await screen.press("right", "enter", "down", "%", "down", "b", "escape", "b", "enter", "g", "R")
        await screen.type("Lead [/]")
        await screen.press("right", "u", "=")
        assert '"Old 4" is in no other slot' in screen.text
        assert names(simulator) == ["Old 1", "Old 2", "Old 3", "Old 4"]
        await screen.press("escape", "w")
        await agree(screen)
        assert names(simulator) == ["Lead [/]", "Old 3", "Old 1", "New"]
        assert "was " not in screen.row("A-1")


async def test_a_bank_from_a_file_is_written_as_the_screen_shows_it(tmp_path):
    write_bank(tmp_path / "bank.syx", "sh201", "One", "Two", "Three")
    async with on_screen("sh201") as screen:
        simulator = fill(screen.rig.simulators["sh201"])
        await screen.press("W")
        await screen.type("backup")
        await screen.type(tmp_path / "bank.syx")
        await screen.press("right", "w")
        await agree(screen)
        assert names(simulator) == ["Two", "One", "Three", "Old 4"]


async def test_a_value_is_taken_from_a_slot_heard_at_once_and_undone():
    async with on_screen("sh201") as screen:
        simulator = fill(screen.rig.simulators["sh201"])
        kind = simulator.device.main_kind
        await screen.press("=")
        await screen.type("a slot")
        await screen.type("a-3")
        await screen.settle()
        before = simulator.patch(kind)
        assert f"{before.name} Old 3" in screen.row("Name")
        await screen.press("enter")
        await screen.settle()
        assert [parameter.id for parameter in before.changes_to(simulator.patch(kind))] == ["common.name"]
        await screen.press("u")
        await screen.settle()
        assert simulator.patch(kind) == before
        assert "Differences" in screen.text


async def test_a_file_is_opened_edited_and_saved_without_anything_being_sent(tmp_path):
    write_bank(path := tmp_path / "bank.syx", "gt5", "One", "Two")
    async with on_screen("gt5") as screen:
        await screen.press("o")
        await screen.type(path)
        await screen.type("two")
        await screen.press("R")
        await screen.type("Solo")
        await screen.press("s", "enter")
        assert [entry.patch.name for entry in entries_in(path)] == ["One", "Solo"]
        assert not screen.rig.sent()


async def test_a_cut_off_dump_is_named_by_the_bank_editor_and_fails_a_restore(tmp_path):
    write_bank(path := tmp_path / "bank.syx", "sh201", "One", "Two")
    path.write_bytes(path.read_bytes()[:-9])
    async with on_screen("sh201") as screen:
        simulator = fill(screen.rig.simulators["sh201"])
        await command(screen, "restore a")
        await screen.type(path)
        await screen.settle()
        await screen.press("n")
        await agree(screen)
        assert name_in(simulator, "A-1") == "One"
        assert "Not restored, as it cannot be read: SH-201 Patch A-2" in screen.text
        await screen.press("escape", "W")
        await screen.type("backup")
        await screen.type(path)
        assert "Left out, as damaged or incomplete: SH-201 Patch A-2" in screen.text


async def test_an_unfinished_backup_names_no_flag_and_is_resumed_with_a_key(tmp_path):
    path = tmp_path / "all.syx"
    async with on_screen("sh201") as screen:
        fill(screen.rig.simulators["sh201"])
        await command(screen, "back up the")
        await screen.type(path)
        await screen.wait(1.5)
        await screen.press("escape", "y")
        await screen.settle()
        assert "--" not in screen.text and tmp_path.name not in screen.text
        assert len(entries_in(path)) < 5 and "y resume" in screen.row("still lacks")
        await agree(screen)
        assert len(entries_in(path)) == 5 and "Saved 4 patches and the settings to all.syx." in screen.text


async def test_an_enter_typed_ahead_does_not_choose_to_replace_a_backup(tmp_path):
    write_bank(path := tmp_path / "all.syx", "sh201", "Kept")
    async with on_screen("sh201") as screen:
        await command(screen, "back up the")
        await screen.type(path, then=None)
        for _ in range(3):
            screen.app.post_message(events.Key("enter", "\r"))
        await screen.wait(10)
        assert "all.syx exists" in screen.text and len(entries_in(path)) == 1
        await screen.press("enter")
        await screen.settle()
        assert len(entries_in(path)) == 5


async def test_the_path_of_what_a_store_replaced_is_only_in_the_list_of_messages():
    async with on_screen("sh201", size=(200, 24)) as screen:
        fill(screen.rig.simulators["sh201"])
        await screen.type("wa-2")
        await agree(screen)
        assert "What was there is among the backups. Z whole path" in screen.row("Wrote A-2")
        await screen.press("Z")
        assert "Before" in screen.text and ".syx" in screen.text


async def test_a_bank_that_is_being_arranged_outlasts_its_screen():
    async with on_screen("sh201") as screen:
        fill(screen.rig.simulators["sh201"])
        await screen.press("W", "enter")
        await screen.settle()
        await screen.press("right", "escape", "W")
        assert "2 changes" in screen.row("Go on with")
        await screen.press("enter")
        assert "A-1 Old 2 was Old 1" in screen.row("was ")


async def test_the_file_picker_goes_into_folders_completes_and_keeps_a_wrong_path(tmp_path):
    (tmp_path / "my sounds").mkdir()
    write_bank(tmp_path / "my sounds" / "[b]pad.syx", "sh201", "Pad")
    async with on_screen("sh201") as screen:
        await screen.type(f"o{tmp_path}/my")
        await screen.type("zzz")
        assert screen.box.input.value.endswith("zzz") and screen.app.user.message.level == "warning"
        await screen.press(*["backspace"] * 3, "p", "tab")
        assert screen.box.input.value == str(tmp_path / "my sounds" / "[b]pad.syx")
        await screen.press("enter")
        assert "Opened [b]pad.syx" in screen.text
