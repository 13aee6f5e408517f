import asyncio

import pytest

from patchdesk.formats.binary.midi_file import write_midi_file
from patchdesk.formats.patches.entry import Entry
from patchdesk.ui.modals.instrument_settings import edit_settings
from support.memories import automatic_backups, contents, entries_in, new_sound, small, write_bank  # noqa: F401
from support.ports import RecordingPort
from support.screen import on_screen

pytestmark = pytest.mark.usefixtures("small")
FOREIGN = [bytes([0xF0, 0x43, 0, 9, *[number] * 40, 0xF7]) for number in range(3)]


async def stock(screen, folder, device="sh201", *names):
    """Opens the library, and adds files as a user would."""
    for number, name in enumerate(names or ("Bass", "Lead [/]", "Pad")):
        write_bank(folder / f"set {number}.syx", device, name)
    await screen.press("b", "+", "enter")
    await screen.type(f"{folder}/")


def playing(screen, device):
    simulator = screen.rig.simulators[device]
    return simulator.patch(simulator.device.main_kind).name


@pytest.mark.parametrize("size", [(40, 10), (80, 24), (120, 36)])
async def test_search_narrows_as_it_is_typed_and_names_stay_text(size, tmp_path):
    async with on_screen("sh201", size=size) as screen:
        await stock(screen, tmp_path)
        assert "Added 3 patches" in screen.text
        await screen.press("/", "l", "e")
        assert "Lead [/]" in screen.text
        assert "Bass" not in screen.text
        await screen.type(" nosuch>1", then="")
        assert "no parameter" in screen.text


async def test_tags_rename_favourite_trash_and_its_undo(tmp_path):
    async with on_screen("sh201") as screen:
        await stock(screen, tmp_path)
        await screen.press("f", "t")
        await screen.type("low")
        await screen.press("R")
        await screen.type("Deep")
        assert screen.row("★ Deep").startswith("┃ ★ Deep SH-201 #low")
        await screen.press("d", "down")
        assert "Deep" not in screen.text
        await screen.press("u")
        assert "#low" in screen.text


async def test_similar_sounds_are_listed_until_escape(tmp_path):
    async with on_screen("sh201") as screen:
        await stock(screen, tmp_path)
        await screen.press("G", "v")
        assert "Pad SH-201 0% off" in screen.row("0% off")
        await screen.press("escape")
        assert "3 patches" in screen.text


async def test_a_held_key_auditions_down_the_list_and_drops_what_a_newer_patch_replaced(tmp_path):
    async with on_screen("sh201") as screen:
        await stock(screen, tmp_path, "sh201", *(f"Sound {number:02}" for number in range(20)))
        rig, memory = screen.rig, contents(screen.rig.simulators["sh201"])
        rig.press("sh201", "common.name=Unsaved")
        unsaved = rig.simulators["sh201"].patch(rig.simulators["sh201"].device.main_kind)
        await screen.settle()
        since = len(rig.traffic)
        await screen.press(*"." * 30)
        await screen.wait(0.75)
        assert playing(screen, "sh201") == "Sound 19"
        assert len(rig.sent(since)) < 3 * 22
        assert unsaved.data in automatic_backups()
        assert contents(rig.simulators["sh201"]) == memory
        assert not any(message[0] >> 4 == 0xC for message in rig.sent())


async def test_a_gt5_is_auditioned_through_bulk_load(tmp_path):
    async with on_screen("gt5") as screen:
        await stock(screen, tmp_path, "gt5")
        await screen.press("space")
        assert "BULK LOAD" in screen.text
        assert not screen.rig.sent()
        screen.rig.press("gt5", "load")
        await screen.press("y")
        await screen.settle()
        screen.rig.press("gt5", "exit")
        assert (playing(screen, "gt5"), screen.rig.simulators["gt5"].faults) == ("Bass", [])


async def test_store_means_the_patch_under_the_cursor_which_then_shows_where_it_sits(tmp_path):
    async with on_screen("sh201") as screen:
        await stock(screen, tmp_path)
        await screen.press("G", "w")
        await screen.type("a-3")
        await screen.settle()
        assert '→ "Pad"' in screen.text
        await screen.press("y")
        await screen.settle()
        await screen.press("b")
        assert "Pad SH-201 in A-3" in screen.row("in A-3")


async def test_sysex_of_an_unknown_instrument_is_recorded_and_sent(tmp_path):
    async with on_screen("sh201") as screen:
        other = screen.rig.plug("gt5", "din")
        await screen.press("b", "+")
        for text in ("record", "DX bank", "din"):
            await screen.type(text)
        assert "Start the dump" in screen.text
        other.send(*FOREIGN)
        await screen.wait(4)
        assert "unknown" in screen.row("┃   DX bank")
        since = len(screen.rig.traffic)
        await screen.press("space")
        await screen.type("din")
        assert "may overwrite memory" in screen.text
        await screen.press("y")
        await screen.settle()
        assert [one.data for one in screen.rig.traffic[since:] if one.port == "din"] == FOREIGN


async def test_saving_a_library_patch_leaves_the_editor_and_the_library_as_they_are(tmp_path):
    async with on_screen("sh201") as screen:
        await stock(screen, tmp_path)
        before = screen.app.subject.sound
        await screen.press("s")
        await screen.type(str(tmp_path / "out.syx"))
        (entry,) = entries_in(tmp_path / "out.syx")
        assert entry.patch.name == "Bass"
        assert screen.app.subject.sound is before
        assert "Library" in screen.text


async def test_a_patch_that_comes_back_from_the_trash_is_under_the_cursor(tmp_path):
    async with on_screen("sh201") as screen:
        await stock(screen, tmp_path)
        await screen.press("G", "d", "g", "u")
        assert screen.app.desk_screen.item.name == "Pad"


def listed(screen):
    """The names in the table, from the top."""
    rows = [line for line in screen.text.split("\n") if line.startswith("┃")][1:]
    return [name for row in rows if (name := row[4:].split("  ")[0])]


async def test_a_key_and_a_click_on_a_heading_sort_the_table(tmp_path):
    async with on_screen("sh201", size=(120, 24)) as screen:
        await stock(screen, tmp_path, "sh201", "Mid", "Zed", "Alp")
        assert screen.row("Name").startswith("┃ ★ Name ↑ Instrument Tags From")
        assert listed(screen) == ["Alp", "Mid", "Zed"]
        await screen.type("zfrom")
        assert listed(screen) == ["Mid", "Zed", "Alp"]
        await screen.click("From ↑")
        assert listed(screen) == ["Alp", "Zed", "Mid"] and "From ↓" in screen.text
        await screen.type("/e")
        assert listed(screen) == ["Alp", "Zed", "Mid"]


async def test_a_long_name_is_whole():
    name = "The second bank of the borrowed DX7"
    async with on_screen("sh201") as screen:
        screen.rig.context.library.add_recording(FOREIGN, name)
        await screen.press("b")
        assert listed(screen) == [name]


async def test_the_preview_follows_the_cursor_and_sends_nothing(tmp_path):
    async with on_screen("sh201", size=(120, 36)) as screen:
        (folder := tmp_path / "sets").mkdir()
        await stock(screen, folder, "sh201", "Bass", "Pad")
        await screen.settle()
        since = len(screen.rig.traffic)
        for name in ("Bass", "Pad"):
            patch = new_sound("sh201", name)
            assert f"Level {patch.value_of('common.level')} " in screen.row("Level")
            assert screen.row("Instrument").endswith(f"│ {name} │")
            await screen.press("down")
        assert not screen.rig.sent(since)


async def test_the_preview_says_why_a_patch_cannot_be_read(tmp_path):
    async with on_screen("sh201") as screen:
        await stock(screen, tmp_path)
        screen.rig.context.library.find("pad").path.unlink()
        await screen.press("G")
        assert "│ ! " in screen.text and "Cutoff" not in screen.text


async def test_only_the_pages_in_sight_are_read_and_the_end_is_the_real_end(monkeypatch):
    monkeypatch.setattr("patchdesk.ui.widgets.library_list._PAGE", 20)
    async with on_screen("sh01") as screen:
        library, offsets = screen.rig.context.library, []
        device, patch = screen.app.instrument.device, new_sound("sh01")
        title = patch.kind.parameter(patch.kind.title)
        names = (title.scale.parse(f"Sound {number:03}") for number in range(100))
        library.add_entries([Entry(device, patch.with_value(title, name)) for name in names], "many")
        search = library.search
        monkeypatch.setattr(library, "search", lambda *asked: offsets.append(asked[2]) or search(*asked))
        await screen.press("b", "G")
        assert listed(screen)[-1] == "Sound 099" and set(offsets) == {0, 80}


async def test_an_import_is_good_news_and_only_a_damaged_file_is_a_failure(tmp_path):
    write_bank(tmp_path / "bank.syx", "sh201", "Init", "Init", "Init")
    (tmp_path / "broken.syx").write_bytes(b"no MIDI")
    async with on_screen("sh201") as screen:
        await stock(screen, tmp_path, "sh201", "Pad")
        log = screen.app.user.log
        added = "Added 2 patches. Skipped 2 identical copies. Kept whole as the bank library:bank."
        assert (log.latest.text, log.latest.level) == (added, "info")
        assert "Added 2 patches" in screen.text and screen.row("broken.syx").startswith("! broken.syx")
        await screen.press("n", "+", "enter")
        await screen.type(tmp_path / "set 0.syx")
        assert "1 was there already" in screen.text and not log.failures


async def test_a_name_that_is_refused_comes_back_to_be_corrected(tmp_path):
    async with on_screen("sh201") as screen:
        await stock(screen, tmp_path)
        await screen.type("RMuch too long for a name")
        assert screen.box.input.value == "Much too long for a name"
        await screen.type("Short")
        assert listed(screen)[0] == "Short"


async def test_auditioning_another_instruments_patch_leaves_the_library_open_and_then_shows_that_one(
    tmp_path,
):
    async with on_screen("sh01", "sh201") as screen:
        await stock(screen, tmp_path)
        await screen.press("space")
        await screen.settle()
        assert playing(screen, "sh201") == "Bass" and "Library" in screen.text
        await screen.press("escape")
        assert screen.app.screen.instrument.key == "sh201"


async def test_keys_go_on_while_a_change_waits_for_the_disk(tmp_path, monkeypatch):
    async def slowly(work, *arguments):
        await asyncio.sleep(10)
        return work(*arguments)

    async with on_screen("sh201") as screen:
        await stock(screen, tmp_path)
        monkeypatch.setattr(asyncio, "to_thread", slowly)
        await screen.press("f", "G")
        assert screen.app.desk_screen.item.name == "Pad" and "★ Bass" not in screen.text
        await screen.wait(10)
        assert "★ Bass" in screen.text


async def send_unknown(screen, folder, data, key="space", *typed):
    (folder / "old.syx").write_bytes(data)
    port = RecordingPort("din", streams=True)
    screen.rig.ports["din"] = lambda: port
    await asyncio.to_thread(screen.rig.context.library.add_paths, [folder / "old.syx"])
    await screen.press("b", key)
    for text in (*typed, "din"):
        await screen.type(text)
    await screen.press("y")
    return port


async def test_sending_shows_progress_and_a_second_stop_is_at_once(tmp_path):
    async with on_screen("sh201") as screen:
        port = await send_unknown(screen, tmp_path, bytes([0xF0, 0x7D, *bytes(59_997), 0xF7]) + FOREIGN[0])
        await screen.wait(1)
        assert "message 1 of 2" in screen.row("of 60,045 bytes")
        await screen.press("escape", "y")
        await screen.wait(1)
        assert "Stopping after this message" in screen.text
        await screen.press("escape")
        await screen.wait(0.2)
        assert "Message 1 was cut off after" in " ".join(screen.text.split())
        assert port.closed and 0xF7 not in b"".join(port.written)


async def test_unknown_sysex_is_sent_at_a_rate_and_with_its_pauses(tmp_path):
    async with on_screen("sh201") as screen:
        port = await send_unknown(screen, tmp_path, write_midi_file(FOREIGN[:2], 6), "O", "20")
        await screen.wait(12)
        assert "Sent 2 messages, 90 bytes" in screen.text
        assert port.times[-1] - port.times[0] == pytest.approx(90 / 20 + 6, abs=0.1)


async def test_a_recording_counts_what_comes_and_waits_as_long_as_it_is_told():
    async with on_screen("sh201") as screen:
        other = screen.rig.plug("gt5", "din")
        await screen.press("b", "+")
        for text in ("long pauses", "0", "DX bank", "din"):
            await screen.type(text)
        for message in FOREIGN[:2]:
            other.send(message)
            await screen.wait(5)
        assert "Recording: 2 messages, 90 bytes" in screen.text
        await screen.press("escape")
        await screen.settle()
        assert "Recorded 2 messages, 90 bytes as DX bank" in screen.text


async def test_a_kept_bank_is_saved_trashed_brought_back_and_opened_in_its_order(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    async with on_screen("sh201") as screen:
        write_bank(bank := tmp_path / "Live.syx", "sh201", "Zither", "Alto")
        await screen.press("b", "+", "enter")
        await screen.type(bank.name)
        await screen.press("V", "enter")
        await screen.type("save")
        await screen.type("again.syx")
        assert (tmp_path / "again.syx").read_bytes() == bank.read_bytes()
        await screen.press("V", "enter")
        await screen.type("trash")
        await screen.press("V")
        assert "No bank is kept" in screen.text
        await screen.press("u", "V", "enter", "enter")
        assert screen.text.index('A-1 "Zither"') < screen.text.index('A-2 "Alto"')


async def test_an_instruments_rate_is_chosen_used_and_saved():
    async with on_screen("sh201") as screen:
        edit_settings(screen.app, screen.app.instrument)
        await screen.draw()
        for text in ("speed", "rate", "800"):
            await screen.type(text)
        await screen.settle()
        assert "800 bytes/s" in screen.text
        assert screen.app.instrument.link.worker.speed == 800
        assert screen.rig.context.settings.instruments["sh201"].rate == 800
