from support.screen import on_screen


async def test_enter_selects_on_the_instrument_and_reads_the_patch():
    async with on_screen("sh01", size=(120, 36)) as screen:
        await screen.settle()
        await screen.press("tab", "down", "down", "enter")
        await screen.settle()
        assert "▶ A-3 Silk Pad" in screen.row("▶")
        assert "A-3 Silk Pad" in screen.text.split("\n")[0]


async def test_the_list_folds_away_at_80_columns_until_it_has_the_focus():
    async with on_screen("sh01") as screen:
        await screen.settle()
        assert "Sub Bass" not in screen.text
        await screen.press("tab")
        assert "A-2 Sub Bass" in screen.text
        await screen.press("escape")
        assert "Sub Bass" not in screen.text


async def test_find_goes_to_a_patch_without_selecting_it():
    async with on_screen("sh01") as screen:
        await screen.settle()
        await screen.type("/night wind")
        assert str(screen.app.editor.patches.slot) == "B-1"
        assert screen.rig.simulators["sh01"].slot_of(screen.app.editor.kind).label == "A-1"


async def test_favourite_patches_outlive_the_run_and_can_be_shown_alone():
    async with on_screen("sh01") as screen:
        await screen.press("tab", "down", "f")
    async with on_screen("sh01") as screen:
        await screen.settle()
        await screen.press("tab", "F")
        await screen.type("fav")
        assert "★A-2 Sub Bass" in screen.text and "A-3" not in screen.text


async def test_programs_are_filtered_by_the_instruments_own_flag_and_by_category():
    async with on_screen("krome", size=(120, 36)) as screen:
        await screen.wait(30)
        await screen.press("tab", "F")
        await screen.type("marked")
        assert "Morning Keys" in screen.row("A000") and "Init Program" not in screen.text
        await screen.press("F", "pagedown", "enter")
        slots = screen.app.editor.patches.slots
        categories = {screen.app.instrument.slots.name(slot).category for slot in slots}
        assert len(categories) == 1 and "0" not in categories


async def test_the_gp7_lists_its_presets_by_name_without_selecting_any():
    async with on_screen("gp7", size=(120, 36)) as screen:
        await screen.settle()
        await screen.press("tab", ".")
        assert "V1 Mellow" in screen.text
        assert not any(message[0] >> 4 == 0xC for message in screen.rig.sent())
