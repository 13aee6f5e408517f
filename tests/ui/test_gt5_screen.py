"""A GT-5 on the screen: it is only ever listened to, and takes a whole patch only in BULK LOAD."""

import asyncio
import random

from support.screen import on_screen

EDITING = "jkllhhHLuUc"


async def test_a_dump_that_nobody_asked_for_fills_the_patch_list_and_is_kept():
    async with on_screen("gt5", size=(120, 36)) as screen:
        simulator = screen.rig.simulators["gt5"]
        name = simulator.patch(simulator.device.main_kind, simulator.device.slot("U1-1-2")).name
        assert name not in screen.text
        screen.rig.press("gt5", "dump all")
        await screen.wait(3)
        assert "Receiving a dump" in screen.text
        await screen.settle()
        assert name in screen.row("U1-1-2") and not screen.rig.sent()
        assert list(screen.rig.context.folders.backups.rglob("*Panel dump*"))


async def test_comparing_many_edits_never_streams_them():
    async with on_screen("gt5") as screen:
        screen.rig.press("gt5", "dump")
        await screen.settle()
        instrument, simulator = screen.app.instrument, screen.rig.simulators["gt5"]
        patch = instrument.buffer("patch").patch
        live = [
            one
            for one in instrument.device.parameters()
            if one.kind == "patch"
            and one.live
            and not one.order
            and patch.applies(one)
            and not patch.unmet(one.needs)
            and not one.hidden
            and one.id != patch.kind.title
        ][:14]
        for parameter in live:
            screen.app.editor.pages.go_to(parameter)
            await screen.press("right")
            await screen.wait(0.5)
        edited = simulator.patch(patch.kind)
        assert len(patch.changes_to(edited)) > 10
        since = len(screen.rig.traffic)
        await screen.press("c")
        assert "Not heard yet" in screen.text
        await screen.press(*"ccccc")
        await screen.settle()
        assert not screen.rig.sent(since) and simulator.patch(patch.kind) == edited
        assert simulator.faults == []


async def test_minutes_of_hasty_editing_never_upset_it():
    rng = random.Random(0)
    async with on_screen("gt5") as screen:
        screen.rig.press("gt5", "dump")
        await screen.settle()
        device, simulator = screen.app.instrument.device, screen.rig.simulators["gt5"]
        parameters = [
            one
            for one in device.parameters()
            if one.kind == "patch" and one.live and not one.hidden and not one.order
        ]
        for _ in range(400):
            patch = screen.app.instrument.buffer("patch").patch
            audible = [one for one in parameters if patch.applies(one) and not patch.unmet(one.needs)]
            if screen.box:
                await screen.press("escape")
            screen.app.editor.pages.go_to(rng.choice(audible))
            for key in [rng.choice("hl"), *rng.choices(EDITING, k=rng.randrange(3))]:
                # With no drawing between them, which is hastier than any terminal.
                if action := screen.app.keymap.action(key, screen.pane.places):
                    screen.app.act(action.name)
            await asyncio.sleep(rng.choice([0.01, 0.1, 0.3, 0.8]))
        await screen.settle()
        assert len(screen.rig.sent()) > 2 * device.limits.stream
        assert simulator.faults == [] and not simulator.is_frozen
