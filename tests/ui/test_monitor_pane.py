import asyncio

from patchdesk.desk.monitor.history import HISTORY
from patchdesk.formats.opening import open_recording
from patchdesk.midi.packet import Traffic
from support.config import write_settings
from support.screen import on_screen
from support.screen_work import go_to, quiet_screen


async def sweep(screen):
    await screen.settle()
    await go_to(screen, "tone1.filter.cutoff")
    await screen.press("m", "shift+tab", "d", "escape", "right", "right", "space")
    await screen.wait()


async def test_an_edit_reads_as_time_direction_port_words_and_hex():
    async with on_screen("sh01", size=(160, 36)) as screen:
        await sweep(screen)
        clock, *rest = screen.row("Cutoff = 60").strip("│┃ ▁▂▃▄▅▆▇").split()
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
            if screen.pane is not screen.app.editor.monitor:
                await screen.press("shift+tab")
            await screen.press("s")
            await screen.type(tmp_path / name)
            assert list(open_recording(tmp_path / name).messages) == screen.rig.sent()[-4:]


async def test_the_newest_line_is_always_on_show_while_it_follows():
    async with on_screen("sh01") as screen:
        await screen.settle()
        await go_to(screen, "tone1.filter.cutoff")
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


def hear(screen, numbers):
    """Each number comes in as a pitch bend of its own."""
    for number in numbers:
        data = bytes([0xE0, number % 128, 64 + number // 128 % 64])
        screen.rig.desk.monitor.hear(Traffic(1.0, "in", "Keys", data), None)


async def fill(screen, count=100):
    await screen.press("m", "shift+tab", "d")
    hear(screen, range(count))
    await screen.wait()


async def test_filter_pause_and_cursor_are_the_same_on_every_screen():
    async with quiet_screen("sh01", "sh201") as screen:
        await fill(screen)
        await screen.type("/type:bend")
        await screen.press("g")
        for key in "2b1":
            await screen.press(key)
            assert all(part in screen.text for part in ("paused", "/type:bend", "E0 00 40"))


async def test_the_wheel_pauses_and_scrolls_back_but_resizing_does_not():
    async with quiet_screen("sh01") as screen:
        await fill(screen)
        assert screen.pane.show_vertical_scrollbar
        await screen.resize(100, 50)
        await screen.resize(80, 24)
        assert "paused" not in screen.text and "E0 63 40" in screen.text
        await screen.wheel("E0 63 40", -4)
        assert "paused" in screen.text and "E0 63 40" not in screen.text and "E0 55 40" in screen.text
        await screen.press("G")
        assert "paused" not in screen.text and "E0 63 40" in screen.text


async def test_selected_text_stays_under_traffic_and_scrolling_and_is_copied():
    async with quiet_screen("sh01", size=(100, 36)) as screen:
        await fill(screen)
        (x, y), second = screen.find("E0 60 40"), screen.row("E0 61 40").strip("│┃ ▁▂▃▄▅▆▇")
        await screen.drag((x, y), (x + 3, y), (x + 8, y + 1))
        hear(screen, range(200, 300))
        await screen.wheel((x, y), -5)
        await screen.press("ctrl+c")
        assert [" ".join(line.split()) for line in screen.app.clipboard.split("\n")] == ["E0 60 40", second]
        assert screen.app.return_code is None and not screen.box


async def test_a_second_click_opens_the_detail_and_a_drag_from_the_cursor_does_not():
    async with quiet_screen("sh01") as screen:
        await fill(screen)
        x, y = screen.find("E0 63 40")
        await screen.click((x, y))
        await screen.drag((x, y), (x + 5, y))
        assert not screen.box and screen.app.screen.get_selected_text() == "E0 63"
        await screen.click((x, y))
        assert screen.box.message.data == b"\xe0\x63\x40"


async def test_paused_lines_outlast_the_history():
    async with quiet_screen("sh01") as screen:
        await fill(screen)
        await screen.press("z")
        hear(screen, [200] * HISTORY)
        await screen.wait()
        assert "E0 63 40" in screen.text and f"{HISTORY:,} new" in screen.text


async def test_a_flood_is_all_kept_and_scrolls_at_the_pace_of_a_slow_link_while_the_page_changes():
    write_settings('bandwidth = "low"')
    async with quiet_screen("sh01", size=(120, 40)) as screen:
        await fill(screen, 0)
        drawn = []
        for start in range(0, 20_000, 500):
            hear(screen, range(start, start + 500))
            screen.app.user.changed()
            await asyncio.sleep(0.05)
            if screen.pane.lines not in drawn:
                drawn.append(screen.pane.lines)
        # 6,000 bytes a second, at three for a cell.
        assert 2 <= len(drawn) <= 2 + 2 * 6_000 / (3 * screen.pane.outer_size.area)
        await screen.wait()
        assert screen.pane.about() == "20,000 lines" and "E0 1F 5C" in screen.text


async def test_in_a_flood_a_key_leaves_the_monitor_to_its_pace_unless_it_is_meant_for_it():
    async with quiet_screen("sh01") as screen:
        await fill(screen, 0)
        hear(screen, range(500))
        await screen.wait(0.01)
        hear(screen, range(500, 1000))
        await screen.pilot.press("tab")
        assert screen.app.monitor_state.count == 500
        await screen.wait()
        assert screen.app.monitor_state.count == 1000 and "E0 67 47" in screen.text
        hear(screen, range(1000, 1500))
        await screen.pilot.press("shift+tab", "d")
        assert "No MIDI yet" in screen.text


async def test_the_scrollbar_grows_with_the_history_and_goes_with_it():
    async with quiet_screen("sh01") as screen:
        await fill(screen)
        pane, bar = screen.pane, screen.pane.vertical_scrollbar
        hear(screen, range(100, 250))
        await screen.wait()
        assert 250 <= bar.window_virtual_size < 250 + pane.size.height
        assert bar.position == pane.top == bar.window_virtual_size - bar.window_size
        await screen.press("d")
        assert not pane.show_vertical_scrollbar


async def test_in_a_flood_nothing_is_drawn_between_keys_that_keep_coming():
    async with quiet_screen("gt5") as screen:  # It sends no sensing, which would end the flood.
        await fill(screen, 500)
        for _ in range(10):
            await screen.pilot.press("tab")
            screen.app.user.tell("News")
            await screen.wait(0.1)
            assert "News" not in screen.text
        await screen.wait()
        assert "News" in screen.text
