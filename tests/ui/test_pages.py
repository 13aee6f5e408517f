import pytest
from textual.geometry import Size

from patchdesk.desk.notices import Notice
from patchdesk.ui.spans import width_of
from support.rig import CATALOGUE, EACH_SORT
from support.screen import on_screen
from support.screen_work import quiet_screen

DEVICES = EACH_SORT


def on_simulator(screen, id):
    simulator = screen.rig.simulators[screen.app.instrument.key]
    parameter = simulator.device.parameter(id)
    kind = simulator.device.kinds[parameter.kind]
    return simulator.patch(kind, None if kind.has_buffer else simulator.slot_of(kind)).text(parameter)


async def test_arrows_change_the_value_on_the_instrument_and_mark_it():
    async with on_screen("sh01") as screen:
        await screen.type("/cutoff")
        await screen.press("right", "l", "shift+right", "left")
        await screen.wait()
        assert "• Cutoff 69" in screen.row("Cutoff")
        assert on_simulator(screen, "tone1.filter.cutoff") == "69"
        assert "1 edit" in screen.row("Brass Stack")


@pytest.mark.parametrize("device", DEVICES)
async def test_moving_never_changes_the_sound(device):
    async with on_screen(device) as screen:
        await screen.settle()
        simulator = screen.rig.simulators[device]
        kind = simulator.device.main_kind
        before = simulator.patch(kind)
        for page in {page.view: page for page in CATALOGUE[device].pages[7::-1]}.values():
            screen.app.editor.pages.open(page)
            await screen.pilot.press(
                *("hl" if page.view == "curve" else "jjk"), *"G.,><g]", "pagedown", "pageup"
            )
        await screen.press("tab", "down", "G", ".", "tab")
        assert simulator.patch(kind) == before
        assert not screen.app.instrument.history.done
        assert not any(message[0] >> 4 == 0xC for message in screen.rig.sent())


async def test_a_value_is_typed_and_a_wrong_one_keeps_the_box_open_with_the_range():
    async with on_screen("sh01") as screen:
        await screen.type("/detune")
        await screen.press("enter")
        await screen.type("99")
        assert "takes -50 to +50, not 99" in screen.row("not 99")
        await screen.press("backspace", "backspace")
        await screen.type("-17")
        assert on_simulator(screen, "tone1.osc.detune") == "-17"
        assert screen.box is None


async def test_a_list_is_picked_from_by_typing_part_of_a_name():
    async with on_screen("sh01") as screen:
        await screen.type("/osc wave")
        await screen.press("enter")
        assert "NOISE" in screen.text
        await screen.type("sup")
        assert on_simulator(screen, "tone1.osc.wave") == "SUPER-SAW"


@pytest.mark.parametrize("name", ["Lead [/]", "Pad [soft]"])
async def test_a_name_that_looks_like_markup_stays_text(name):
    async with on_screen("sh01") as screen:
        await screen.press("R")
        await screen.type(name)
        assert on_simulator(screen, "common.name") == name
        assert name in screen.text.split("\n")[0]


async def test_an_escape_byte_in_a_name_does_not_reach_the_screen():
    async with on_screen("sh01", size=(120, 36)) as screen:
        simulator = screen.rig.simulators["sh01"]
        slot = simulator.device.slot("A-2")
        simulator.put(simulator.patch(simulator.device.main_kind, slot).with_data(0, b"\x1b[2J"), slot)
        screen.rig.press("sh01", "select A-2")
        await screen.settle()
        assert "\x1b" not in screen.text
        assert "\ufffd[2J" in screen.text


async def test_parameters_of_another_effect_type_are_out_of_the_way():
    async with on_screen("sh01") as screen:
        await screen.type("/distortion type")
        assert "Drive" not in screen.text
        await screen.press("right")
        await screen.wait()
        assert "Drive" in screen.text
        await screen.press("right", "right")
        await screen.wait()
        assert "Drive" not in screen.text and "Bit Down" in screen.text


async def test_a_value_that_was_never_read_is_not_drawn_as_a_default():
    async with on_screen("gt5") as screen:
        await screen.type("/master level")
        assert screen.row(" Level ").count("?") == 1
        await screen.press("right")
        assert "has not been read" in screen.text
        assert screen.rig.sent() == []


async def test_the_cursor_stays_on_the_same_parameter_of_the_next_tone():
    async with on_screen("sh01") as screen:
        await screen.type("/resonance")
        await screen.press("]")
        assert screen.pane.parameter.id == "tone2.filter.resonance"


async def test_favourite_parameters_gather_on_a_quick_page_and_outlive_the_run():
    async with on_screen("sh01") as screen:
        for query in ("/cutoff", "/master tune"):
            await screen.type(query)
            await screen.press("f")
    async with on_screen("sh01") as screen:
        await screen.press("[", "right")
        assert "Tone 1 › Filter" in screen.text and "System › Master" in screen.text
        assert on_simulator(screen, "tone1.filter.cutoff") == "59"


async def test_compare_plays_the_original_and_says_so():
    async with on_screen("sh01") as screen:
        await screen.type("/cutoff")
        await screen.press("L", "c")
        assert "ORIGINAL" in screen.text and on_simulator(screen, "tone1.filter.cutoff") == "58"
        await screen.press("c")
        assert "ORIGINAL" not in screen.text and on_simulator(screen, "tone1.filter.cutoff") == "68"


REACHED_FOR = {
    "sh01": {"cut": "tone1.filter.cutoff", "att": "tone1.amp_env.attack", "rev l": "reverb.level"},
    "sh201": {"cut": "upper.filter.cutoff", "rel": "upper.amp_env.release", "rev": "upper.send.reverb"},
    "krome": {
        "cut": "osc1.filter_a.cutoff.frequency",
        "att": "osc1.amp_env.attack",
        "send": "osc1.output.send1",
    },
    "gp7": {"col": "color.amount", "dec": "decay.time", "amb": "setup.ambience.level"},
    "gt5": {"dri": "od.drive", "del t": "delay.time", "rev l": "reverb.effect_level"},
}


@pytest.mark.parametrize("device", REACHED_FOR)
async def test_what_people_reach_for_most_is_at_most_eight_keys_away(device):
    async with quiet_screen(device, port="sim") as screen:
        await screen.settle()
        found = {}
        for typed in REACHED_FOR[device]:
            assert len(f"/{typed}\n") <= 8
            await screen.type(f"/{typed}")
            found[typed] = screen.pane.parameter.id
        assert found == REACHED_FOR[device]


@pytest.mark.parametrize(
    ("device", "word", "id"),
    [
        ("krome", "cutoff", "osc1.filter_a.cutoff.frequency"),
        ("krome", "resonance", "osc1.filter_a.resonance.amount"),
        ("krome", "attack", "osc1.amp_env.attack"),
        ("krome", "release", "osc1.amp_env.release"),
        ("gp7", "decay", "decay.time"),
    ],
)
async def test_typing_the_rest_of_a_word_does_not_lead_elsewhere(device, word, id):
    async with quiet_screen(device, port="sim") as screen:
        await screen.settle()
        for typed in (word[:4], word):
            await screen.type(f"/{typed}")
            assert screen.pane.parameter.id == id


@pytest.mark.parametrize("device", DEVICES)
async def test_every_page_fits_and_shows_its_tab(device):
    async with quiet_screen(device) as screen:
        for page in CATALOGUE[device].pages:
            assert page.name in "".join(screen.text.split("\n")[1:3])
            await screen.pilot.press("G")
            for width, height in [(89, 31), (163, 45)]:
                screen.app.editor.state.room = Size(width, height)
                assert max(map(width_of, screen.pane.draw(width, height)), default=0) <= width
            await screen.press("]")
        assert screen.app.editor.pages.page is CATALOGUE[device].pages[0]


@pytest.mark.parametrize("words", [20, 70])
@pytest.mark.parametrize("keys", [(), ("[", "[", "["), ("tab",)], ids=["table", "steps", "patch list"])
async def test_a_long_notice_never_hides_the_cursor(keys, words):
    async with on_screen("sh01", size=(80, 16)) as screen:
        await screen.press(*keys)
        screen.app.instrument.notices.add(Notice("test", "word " * words))
        for _ in range(16):
            await screen.press("down")
            assert "word word" in screen.text
            assert any(span.style == "cursor" for line in screen.pane.lines for span in line)


@pytest.mark.parametrize("device", DEVICES)
async def test_the_cursor_can_be_sent_to_every_row_of_the_device_file(device):
    async with on_screen(device) as screen:
        model = CATALOGUE[device]
        for parameter in {p.origin: p for p in model.parameters() if not p.hidden}.values():
            screen.app.editor.pages.go_to(parameter)
            assert screen.app.editor.pages.view.parameter is parameter


async def test_a_step_is_switched_and_tied_in_place():
    async with on_screen("sh01") as screen:
        await screen.press("[", "[", "[", ".", "x", ".", "t")
        assert [on_simulator(screen, f"pattern.row1.step{n}") for n in (1, 2, 3)] == ["100", "TIE", "OFF"]
        await screen.press("x")
        assert on_simulator(screen, "pattern.row1.step2") == "OFF"


async def test_a_played_key_moves_the_curves_cursor_and_a_ramp_is_one_undo_step():
    async with on_screen("gp7") as screen:
        await screen.settle()
        await screen.press("]", "]", "pagedown")
        flat = [on_simulator(screen, f"keys.hammer.key{n}") for n in range(48, 53)]
        screen.rig.press("gp7", "play C3")
        await screen.wait()
        await screen.press("enter")
        await screen.type("0")
        await screen.press(*"....", "enter")
        await screen.type("40")
        await screen.press("v", *",,,,", "t")
        assert [on_simulator(screen, f"keys.hammer.key{n}") for n in range(48, 53)] == [
            "0",
            "+10",
            "+20",
            "+30",
            "+40",
        ]
        await screen.press("u")
        assert [on_simulator(screen, f"keys.hammer.key{n}") for n in range(49, 52)] == flat[1:4]


async def test_an_effect_is_moved_switched_and_opened_in_the_chain():
    async with on_screen("gt5") as screen:
        screen.rig.press("gt5", "dump")
        await screen.settle()
        await screen.press("right", "right", "l", "j", "shift+right", "L")
        await screen.wait(8)
        assert [on_simulator(screen, f"chain.place{n}") for n in (5, 6, 7)] == [
            "Preamp",
            "Speaker",
            "Overdrive",
        ]
        await screen.press("x")
        assert "◆○ Overdrive" in screen.text and "Waits for a write" in screen.text
        assert on_simulator(screen, "od.switch") == "ON"
        await screen.press("enter")
        assert screen.pane.parameter.id == "od.switch"
        assert screen.rig.simulators["gt5"].faults == []


async def test_a_combination_is_a_mixer_with_program_names_once_the_user_agrees_to_the_mode():
    async with on_screen("krome", size=(120, 36)) as screen:
        await screen.press("}")
        assert "Switch the KROME to COMBI PLAY?" in screen.text
        assert screen.rig.simulators["krome"].mode == 2
        await screen.press("y")
        await screen.wait(12)
        assert "Slow Tide Pad" in screen.row(" 78 ")
        await screen.press("]")
        assert "· ▆" in screen.row("┃ 2 ") and " C3 " in screen.row("┃ 2 ")


async def test_a_drum_key_is_reached_by_playing_it():
    async with on_screen("krome") as screen:
        await screen.press("}", "}", "]")
        await screen.wait(20)  # The category names come first, and then the kit.
        screen.rig.press("krome", "play D2")
        await screen.wait()
        assert "‹ D2 ›" in screen.text
        await screen.press("down")
        assert screen.pane.parameter.id.startswith("drumkit.key38.")


async def test_the_pages_follow_a_mode_change_on_the_panel():
    async with on_screen("krome") as screen:
        screen.rig.press("krome", "mode combi play")
        await screen.wait(14)  # The category names come first.
        assert "▸Combi" in screen.text and "Keys over the Tide" in screen.text


async def test_clicks_turn_pages_and_move_the_cursor():
    async with on_screen("sh01") as screen:
        await screen.click("Tone 2")
        await screen.click("Resonance")
        assert screen.pane.parameter.id == "tone2.filter.resonance"


async def test_x_flips_any_switch_and_nothing_else():
    async with on_screen("sh01", port="sim") as screen:
        await screen.type("/tone1.filter.slope")
        await screen.press("x")
        assert "-12 dB" in screen.row("Slope")
        await screen.press("x", "up", "x")
        assert "-24 dB" in screen.row("Slope") and "is no switch" in screen.text
