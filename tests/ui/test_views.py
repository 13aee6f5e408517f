from patchdesk.ui.spans import wrapped
from support.screen import on_screen


async def go_to(screen, id):
    screen.app.editor.pages.go_to(screen.app.editor.device.parameter(id))
    await screen.wait()


async def test_all_eight_assigns_are_on_one_page_with_room_for_their_targets_values():
    async with on_screen("gt5", port="sim") as screen:
        await screen.settle()
        await go_to(screen, "assign8.target")
        await screen.press("enter")
        await screen.type("preamp type")
        assert screen.row("┃ 1 ").startswith("┃ 1 OFF Foot Volume 0 ")
        assert "Preamp Type" in screen.row("┃ 8 ") and "…" not in screen.row("┃ 8 ")
        assert "─" not in screen.row("┃ 8 ")
        await screen.press(">", ">")
        assert "Active Range Low" in screen.text and "Active Range High" in screen.text


async def test_the_chain_says_what_the_effect_under_the_cursor_is():
    async with on_screen("gt5", port="sim") as screen:
        await screen.settle()
        await screen.press(*"jjjj")
        assert "Overdrive · ON · Blues · place 5 of 15" in screen.text


async def test_a_timbre_that_is_off_has_no_zone():
    async with on_screen("krome") as screen:
        screen.rig.press("krome", "mode combi play")
        await screen.wait(11)  # The category names come first.
        await screen.press("]")
        assert "▆" in screen.row("┃ 3 ")
        assert screen.row("┃ 4 ").endswith("C-1 off G9 1 off 127 ┃")


async def test_a_drum_kit_opens_at_its_bass_drum():
    async with on_screen("krome") as screen:
        await screen.press("}", "}")
        assert screen.pane.parameter.id.startswith("drumkit.key36.")


async def test_a_curve_shows_on_which_side_more_keys_are():
    async with on_screen("gp7") as screen:
        await screen.press("]", "]")
        assert screen.row(" C1 ").endswith("› ┃")
        await screen.press("G")
        assert "‹" in screen.row("▲") and "›" not in screen.row(" C7 ")


async def test_switching_a_pattern_row_on_gives_it_a_note():
    async with on_screen("sh01") as screen:
        await screen.press("[", "[", "[", "x")
        assert "•C4" in screen.row("┃  1 ")
        await screen.press("x")
        assert "OFF" in screen.row("┃  1 ")


async def test_controls_that_cannot_be_read_back_do_not_offer_it():
    async with on_screen("gm2") as screen:
        assert "Part 16" in screen.text and "r read" not in screen.text


def test_a_command_in_a_message_is_not_broken_at_its_hyphen():
    assert wrapped("sudo modprobe snd-seq", 19) == ["sudo modprobe", "snd-seq"]


async def test_a_timbres_program_is_picked_by_name():
    async with on_screen("krome", size=(120, 36)) as screen:
        screen.rig.press("krome", "mode combi play")
        await screen.wait(12)
        await screen.press(".", ".", "enter")
        await screen.type("slow tide")
        assert "Slow Tide Pad" in screen.row("┃ 1 ") and "1 edit" in screen.text
