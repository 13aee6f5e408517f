"""The monitor's labels, times and summary, and what can be done with a line."""

from patchdesk.midi.packet import Traffic
from support.screen import on_screen

CUTOFF = "F0 41 10 00 00 41 12 10 00 02 0C 5C 06 F7"


async def hearing(screen, *events, port="sh01"):
    """Opens the monitor with only these messages in it, each a time and hex."""
    await screen.settle()
    await screen.press("m", "shift+tab")
    await screen.settle()
    await screen.press("d")
    for at, hex in events:
        screen.rig.desk.monitor.hear(Traffic(at, "in", port, bytes.fromhex(hex)), None)
    await screen.wait()


def words(screen, text):
    return " ".join(screen.row(text).split())


async def test_the_detail_labels_each_byte_and_gives_the_right_checksum():
    async with on_screen("sh01", size=(80, 24)) as screen:
        await hearing(screen, (0, "F0 41 10 42 12 40 00 7F 00 40 F7"))
        await screen.press("enter")
        assert "41 Maker Roland" in words(screen, "Maker")
        assert "40 00 7F Address" in words(screen, "Address")
        assert "40 Checksum wrong: should be 41" in words(screen, "Checksum")


async def test_the_time_since_the_line_before_is_shown_on_request():
    async with on_screen("sh01") as screen:
        await hearing(screen, (1, "90 3C 40"), (1.0125, "80 3C 40"))
        await screen.press("T")
        assert "+12.5 ms in" in words(screen, "Note Off")
        await screen.press("T")
        assert "00:00:01.0" in screen.row("Note Off")


async def test_the_summary_marks_the_trouble_since_the_monitor_was_cleared():
    async with on_screen("sh01", size=(80, 24)) as screen:
        await hearing(screen, (1, "90 3C 40"))
        await screen.press("V")
        assert "! Hanging C4 on channel 1" in words(screen, "Hanging")
        await screen.press("escape", "d", "V")
        assert "C4" not in screen.text


async def test_a_line_is_copied_and_sent_again_to_its_own_instrument():
    async with on_screen("sh201", "sh01") as screen:
        await hearing(screen, (1, CUTOFF))
        await screen.press("Y")
        assert screen.app.clipboard.endswith(f"Tone 2 › Filter › Cutoff = 92 | {CUTOFF}")
        await screen.press("p", "enter")
        await screen.settle()
        assert [one.port for one in screen.rig.traffic if one.data == bytes.fromhex(CUTOFF)] == ["sh01"]


async def test_sending_again_is_guarded_like_any_typed_line():
    to_memory = "F0 41 10 00 00 41 12 20 00 01 0C 5C 77 F7"
    async with on_screen("sh01") as screen:
        await hearing(screen, (1, to_memory))
        await screen.press("p", "enter")
        await screen.settle()
        assert "Nothing was sent" in screen.text
        assert all(one.data != bytes.fromhex(to_memory) for one in screen.rig.traffic)


async def test_a_line_opens_at_its_parameter_on_its_instrument():
    async with on_screen("sh201", "sh01") as screen:
        await hearing(screen, (1, CUTOFF), (2, "90 3C 40"))
        await screen.press("o")
        assert "sets no parameter" in screen.text
        await screen.press("up", "o")
        assert screen.app.instrument.key == "sh01"
        assert screen.app.editor.pages.view.parameter.id == "tone2.filter.cutoff"


async def test_ports_without_a_drivers_times_are_polled_quickly_only_while_it_is_open():
    async with on_screen("sh01") as screen:
        await screen.settle()
        for is_open in (True, False):
            await screen.press("m")
            assert screen.app.instrument.link.worker.wants_times is is_open
