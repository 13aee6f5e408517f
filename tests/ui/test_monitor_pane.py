from patchdesk.formats.opening import open_recording
from support.screen import on_screen


async def sweep(screen):
    await screen.settle()
    await screen.type("/cutoff")
    await screen.press("m", "shift+tab", "d", "escape", "right", "right", "space")
    await screen.wait()


async def test_an_edit_reads_as_time_direction_port_words_and_hex():
    async with on_screen("sh01", size=(160, 36)) as screen:
        await sweep(screen)
        clock, *rest = screen.row("Cutoff = 60").strip("│ ").split()
        assert len(clock) == len("12:04:11.382")
        assert (
            " ".join(rest)
            == "out sh01 Tone 1 › Filter › Cutoff = 60 F0 41 10 00 00 41 12 10 00 01 0C 3C 27 F7"
        )


async def test_it_starts_closed_and_remembers_where_it_was_left():
    async with on_screen("sh01") as screen:
        assert "Monitor" not in screen.text
        await screen.press("M", "M")
    async with on_screen("sh01") as screen:
        assert "Monitor" in screen.row("Common")
        await screen.press("M")
        assert "Common " not in screen.text.split("\n")[1]


async def test_a_paused_monitor_stands_still_and_counts_what_is_new():
    async with on_screen("sh01") as screen:
        await sweep(screen)
        await screen.press("shift+tab", "z")
        screen.rig.press("sh01", "play G5")
        await screen.wait()
        assert "paused, 2 new" in screen.text and "G5" not in screen.text
        await screen.press("z")
        assert "Note Off G5" in screen.text


async def test_the_filter_keeps_what_matches_and_a_wrong_one_says_what_there_is():
    async with on_screen("sh01") as screen:
        await sweep(screen)
        await screen.press("shift+tab", "/")
        await screen.type("type:nope")
        assert "There is no type 'nope'" in screen.text
        await screen.press("ctrl+u")
        await screen.type("type:note ch:1")
        assert "Note On C4" in screen.text and "Cutoff =" not in screen.text


async def test_clock_is_hidden_but_counted_with_its_tempo():
    async with on_screen("krome") as screen:
        await screen.press("m")
        await screen.wait(10)
        assert "clock at 120 BPM" in screen.text and "Clock" not in screen.text


async def test_the_detail_view_names_every_value_of_a_dump():
    async with on_screen("sh201", size=(120, 50)) as screen:
        await screen.press("M", "M", "M", "/")
        await screen.type("dump current reverb")
        await screen.press("enter")
        assert "Reverb › Size = 5" in screen.text and "F0 41 10 00 00 16 12 10 00 04 00" in screen.text


async def test_what_it_saves_reads_back_as_the_same_messages(tmp_path):
    async with on_screen("sh01") as screen:
        await sweep(screen)
        for name in ("a.log", "a.jsonl"):
            if screen.stage.focus != "monitor":
                await screen.press("shift+tab")
            await screen.press("s")
            await screen.type(tmp_path / name)
            assert list(open_recording(tmp_path / name).messages) == screen.rig.sent()[-4:]


async def test_the_newest_line_is_always_on_show_while_it_follows():
    async with on_screen("sh01") as screen:
        await screen.settle()
        await screen.type("/cutoff")
        await screen.press("m")
        for value in range(59, 90):
            await screen.press("right")
            assert f"Cutoff = {value}" in screen.text


async def test_a_narrow_monitor_keeps_the_name_and_value_and_drops_the_start_of_the_path():
    async with on_screen("sh01") as screen:
        await sweep(screen)
        await screen.press("M")
        assert "out …Filter › Cutoff = 60" in screen.text


async def test_a_narrow_monitor_still_says_that_a_message_is_damaged():
    async with on_screen("sh01") as screen:
        await screen.press("m", "tab", "tab", "e")
        await screen.type("F0 41 10 00 00 41 12 10 00 01 0C 5C 00 F7 --force")
        assert "Damaged SH-01 message, wrong checksum" in screen.text
