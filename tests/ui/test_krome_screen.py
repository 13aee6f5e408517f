"""What only a KROME has: things that are edited by dump, songs, and the page of controls."""

from dataclasses import replace
from unittest.mock import patch

import pytest

from patchdesk.desk.patches.slots import SlotCache
from patchdesk.storage.folders import Folders
from support.screen import on_screen
from support.screen_work import NO_NAMES, heard, quiet_screen


async def pause(screen):
    """Long enough for any one dump. The names would take much longer, so none is read."""
    with patch.object(SlotCache, "wanted", NO_NAMES, create=True):
        await screen.draw()
        await screen.wait(20)


async def go_to(screen, id):
    screen.app.editor.pages.go_to(screen.app.instrument.device.parameter(id))
    await pause(screen)


async def enter(screen, text):
    await screen.press("enter")
    await screen.type(text)
    await pause(screen)


def held(screen, id, slot=None):
    simulator = screen.rig.simulators["krome"]
    parameter = simulator.device.parameter(id)
    kind = simulator.device.kinds[parameter.kind]
    return simulator.patch(kind, slot and simulator.device.slot(slot)).text(parameter)


def backups(screen):
    return list(screen.rig.context.folders.backups.rglob("*.syx"))


@pytest.mark.parametrize(
    ("id", "slot", "text"),
    [
        ("global.basic.transpose", None, "+5"),
        ("drum_pattern.common.length", "pattern:U000", "4"),
    ],
)
async def test_what_is_edited_by_dump_is_saved_first_arrives_and_is_undone(id, slot, text):
    async with on_screen("krome") as screen:
        before = held(screen, id, slot)
        await go_to(screen, id)
        await enter(screen, text)
        assert held(screen, id, slot) == text != before and len(backups(screen)) == 1
        await screen.press("u")
        await pause(screen)
        assert held(screen, id, slot) == before


async def test_a_cue_list_is_edited_once_it_has_come_from_the_panel():
    async with on_screen("krome") as screen:
        await go_to(screen, "cue.step1.repeat")
        await screen.press("r")
        await screen.wait()
        assert "Waiting for a dump" in screen.text
        screen.rig.press("krome", "dump cue:00")
        await pause(screen)
        await enter(screen, "12")
        assert held(screen, "cue.step1.repeat", "cue:00") == "12"


async def test_a_songs_events_are_listed_and_stay_whole_when_its_settings_go_by_dump():
    async with on_screen("krome") as screen:
        simulator = screen.rig.simulators["krome"]
        kind, slot = simulator.device.kinds["song_control"], simulator.device.slot("sequence:S000")
        events = (bytes(2) + bytes.fromhex("09003C6401E000F0") * 3000, bytes.fromhex("0100 0300000000000001"))
        simulator.put(replace(simulator.patch(kind, slot), packets=events), slot)
        await go_to(screen, "song_control.metronome.level")
        await enter(screen, "33")
        await screen.press("y")
        await pause(screen)
        assert held(screen, "song_control.metronome.level", "sequence:S000") == "33"
        await screen.press(*"]]]]]")
        await screen.press("right", "enter", "x")
        await pause(screen)
        assert "Note C4, velocity 100" in screen.text and "1 edit" in screen.text
        assert simulator.patch(kind, slot).packets == events


async def test_a_songs_tracks_are_edited_live_once_the_user_agrees_to_the_mode():
    async with on_screen("krome") as screen:
        await screen.press(*"}}}}")
        await pause(screen)
        assert "Switch the KROME to SEQ?" in screen.text
        await screen.press("y")
        await screen.wait(4)
        await screen.press(*"...")
        id = screen.pane.parameter.id
        await enter(screen, "41")
        assert held(screen, id) == "41"


async def test_a_tone_of_an_arpeggio_step_is_switched_in_place():
    async with on_screen("krome") as screen:
        id = "arp.step3.tones.tone5"
        before = held(screen, id, "arp:U0000")
        await go_to(screen, id)
        await screen.press("right")
        await pause(screen)
        assert {before, held(screen, id, "arp:U0000")} == {"ON", "OFF"}


@pytest.mark.parametrize(
    ("id", "typed", "sent"),
    [
        ("control.sound.cutoff", "+10", "B0 4A 4A"),
        ("control.sequencer.transport", "start", "FA"),
    ],
)
async def test_the_page_of_controls_sends_plain_midi(id, typed, sent):
    async with on_screen("krome") as screen:
        await go_to(screen, id)
        port, written = screen.app.instrument.link.worker, []
        port.listen(lambda one: one.direction == "out" and written.append(one.data))
        await enter(screen, typed)
        assert bytes.fromhex(sent) in written


async def name_it(screen, name):
    await screen.press(":")
    await screen.type("name this number")
    await screen.type(name)
    await screen.settle()


async def test_an_effect_type_is_named_kept_in_the_settings_and_chosen_by_its_name():
    async with quiet_screen("krome") as screen:
        await screen.settle()
        await go_to(screen, "ifx1.type")
        assert "settings cannot be edited" in screen.text
        await screen.press("enter")
        await screen.type("12")
        await name_it(screen, "[b]Hall")
        assert "12 ([b]Hall)" in screen.text
        assert '12 = "[b]Hall"' in Folders.of_user().settings.read_text("utf-8")
        await go_to(screen, "tfx.type")
        await screen.press("enter")
        await screen.type("[b]hall")
        await screen.settle()
        assert heard(screen).value_of("tfx.type") == 12
        await screen.press("right")
        await name_it(screen, "[b]Hall")
        assert "already stands for 12" in screen.text


async def test_a_category_is_shown_by_the_instruments_name_for_it():
    async with on_screen("krome") as screen:
        await screen.wait(3)
        await go_to(screen, "common.category")
        await screen.wait(10)
        assert "0 (Keys)" in screen.row("Category")
