"""The MIDI thread may clear an instrument's link between any two looks that the screen takes at it."""

from unittest.mock import patch

import pytest

from patchdesk.desk.instrument import Instrument
from patchdesk.ui.modals.port_picker import choose_port
from support.screen import on_screen


@pytest.mark.parametrize("looks", [1, 2])
@pytest.mark.parametrize("command", ["thru", "choose_port", "add"])
async def test_a_link_that_goes_while_the_screen_looks_at_it_is_no_crash(command, looks):
    async with on_screen("sh01") as screen:
        await screen.settle()
        app, client, links = screen.app, screen.app.client, []
        link = app.instrument.link
        going = property(lambda _: links.pop() if links else None)

        def on_desk(action):
            """There, the link cannot change in mid-step."""
            with patch.object(Instrument, "link", links[0] if links else None):
                return action()

        def on_screen_thread(action):
            links[:] = [link] * looks
            with patch.object(Instrument, "link", going, create=True), patch.object(client, "_call", on_desk):
                action()

        post = client.post
        client.post = lambda action: post(lambda: on_screen_thread(action))
        if command == "choose_port":
            choose_port(app, "Send it to", print, is_input=False)
        else:
            client.post(lambda: app.act(command))
        await screen.wait()
        assert {"thru": "Pass notes", "choose_port": "Send it to", "add": "Library:"}[command] in screen.text
