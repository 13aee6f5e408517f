"""The one table of actions. The keys, the footer, the help, the palette and the docs all come from it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from patchdesk.ui.action import EVERYWHERE, Action
from patchdesk.ui.commands import connections, editing, files, finding, moving
from patchdesk.ui.stage import Stage


def _action(name: str, keys: str, text: str, run: Callable[[Stage], object] | None = None) -> Action:
    return Action(name, tuple(keys.split()), text, run)


def _topic(topic: str, *actions: Action, place: str = EVERYWHERE) -> list[Action]:
    return [replace(action, topic=topic, place=place) for action in actions]


# No key here is A, B, C or D: on a bad link, those are what is left of an arrow key.
ACTIONS = [
    *_topic(
        "Move",
        _action("up", "up k", "Up. Moving never changes the sound"),
        _action("down", "down j", "Down"),
        _action("page_up", "pageup", "To the group or screen before"),
        _action("page_down", "pagedown", "To the next group or screen"),
        _action("first", "g home", "To the start"),
        _action("last", "G end", "To the end"),
        _action("previous_item", ",", "To the column, key, step, timbre or bank before"),
        _action("next_item", ".", "To the next column, key, step, timbre or bank"),
        _action("back_several", "<", "Back by several of those, or an octave"),
        _action("forward_several", ">", "On by several of those, or an octave"),
        _action("previous_page", "[", "To the page before", partial(moving.turn_page, -1)),
        _action("next_page", "]", "To the next page", partial(moving.turn_page, 1)),
        _action("previous_area", "{", "To the area of pages before", partial(moving.turn_area, -1)),
        _action("next_area", "}", "To the next area, such as Combi or System", partial(moving.turn_area, 1)),
        _action(
            "next_pane", "tab", "To the next pane: pages, patch list, monitor", partial(moving.turn_pane, 1)
        ),
        _action("previous_pane", "shift+tab", "To the pane before", partial(moving.turn_pane, -1)),
        *(
            _action(f"instrument_{n}", str(n), f"To instrument {n}", partial(moving.show_instrument, n))
            for n in range(1, 10)
        ),
        _action("back", "escape", "Back, or cancel what is running", moving.back),
    ),
    *_topic(
        "Edit",
        _action("decrease", "left h", "Lower the value by one"),
        _action("increase", "right l", "Raise the value by one"),
        _action("decrease_more", "shift+left H", "Lower the value by a large step"),
        _action("increase_more", "shift+right L", "Raise the value by a large step"),
        _action("enter", "enter", "Type or pick a value, or select the patch"),
        _action("find", "/", "Find a parameter or a patch", finding.find),
        _action("undo", "u", "Undo", editing.undo),
        _action("redo", "U", "Redo", editing.redo),
        _action("compare", "c", "Compare with the original", editing.compare),
        _action("favourite", "f", "Mark a favourite parameter or patch"),
        _action("rename", "R", "Rename the patch", editing.rename),
        _action("switch", "x", "Switch an effect or a step on or off"),
    ),
    *_topic(
        "Patches",
        _action("open", "o", "Open a file", files.open_file),
        _action("save", "s ctrl+s", "Save to a file", files.save),
        _action("send", "p", "Send the patch to the instrument's edit buffer", editing.send),
        _action("read", "r", "Read the instrument; in the patch list, the bank's names", editing.read),
        _action("new", "N", "Start a new patch", editing.new),
        _action("filter", "F", "Filter the patch list or the monitor"),
    ),
    *_topic(
        "Play",
        _action("play", "space", "Play a note", editing.play),
        _action("panic", "!", "Panic: all notes off", editing.panic),
    ),
    *_topic(
        "Desk",
        _action("monitor", "m", "Open or close the monitor", moving.toggle_monitor),
        _action("monitor_place", "M", "Put the monitor below, beside or alone", moving.move_monitor),
        _action("connections", "i", "Instruments and their ports", connections.connections),
        _action("simulator", "I", "Work the panel of a simulated instrument", connections.press_panel),
        _action("theme", "T", "Choose a theme", finding.choose_theme),
        _action("accept", "y", "Accept what the status line offers", partial(moving.answer_notice, True)),
        _action(
            "decline", "n", "Dismiss the notice on the status line", partial(moving.answer_notice, False)
        ),
        _action("palette", ": ctrl+p", "Command palette", finding.palette),
        _action("help", "? f1", "Help", finding.help),
        _action("quit", "q ctrl+q ctrl+c", "Quit", moving.quit),
    ),
    *_topic(
        "In the monitor",
        _action("pause", "z", "Pause, or follow again"),
        _action("clear", "d", "Clear the monitor"),
        _action("clock", "t", "Show clock and sensing, or only count them"),
        _action("channels", "v", "Show each channel's notes and controllers, or the messages"),
        _action("send_line", "e", "Send hex or plain words"),
        place="monitor",
    ),
    *_topic(
        "On a curve",
        _action("select_keys", "v", "Start or drop a selection of keys"),
        _action("select_all_keys", "V", "Select every key"),
        _action("ramp", "t", "Ramp evenly between the ends of the selection"),
        _action("smooth", "z", "Smooth the selection, or else the whole curve"),
        place="curve",
    ),
    *_topic("On a pattern", _action("tie", "t", "Tie the step to the one before"), place="steps"),
]
