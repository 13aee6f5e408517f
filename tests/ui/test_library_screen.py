import pytest

from support.memories import automatic_backups, contents, entries_in, small, write_bank  # noqa: F401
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
        assert screen.row("Deep").startswith("┃ ★ Deep sh201 #low")
        await screen.press("d", "down")
        assert "Deep" not in screen.text
        await screen.press("u")
        assert "#low" in screen.text


async def test_similar_sounds_are_listed_until_escape(tmp_path):
    async with on_screen("sh201") as screen:
        await stock(screen, tmp_path)
        await screen.press("G", "v")
        assert "Pad sh201 0% off" in screen.row("Pad ")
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
        assert "in A-3" in screen.row("set 2")


async def test_sysex_of_an_unknown_instrument_is_recorded_and_sent(tmp_path):
    async with on_screen("sh201") as screen:
        other = screen.rig.plug("gt5", "din")
        await screen.press("b", "+")
        for text in ("record", "DX bank", "din"):
            await screen.type(text)
        assert "Start the dump" in screen.text
        other.send(*FOREIGN)
        await screen.wait(4)
        assert "unknown" in screen.row("DX bank")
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
        before = screen.stage.bench.subject.sound
        await screen.press("s")
        await screen.type(str(tmp_path / "out.syx"))
        (entry,) = entries_in(tmp_path / "out.syx")
        assert entry.patch.name == "Bass"
        assert screen.stage.bench.subject.sound is before
        assert "Library" in screen.text


async def test_a_patch_that_comes_back_from_the_trash_is_under_the_cursor(tmp_path):
    async with on_screen("sh201") as screen:
        await stock(screen, tmp_path)
        await screen.press("G", "d", "g", "u")
        assert screen.stage.cover.item.name == "Pad"
