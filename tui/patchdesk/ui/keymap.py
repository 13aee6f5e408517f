"""The one table of actions. The keys, the footer, the help, the palette and the docs all come from it.

An action without a function means something only where a widget or a screen has a handler for it.
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib.util import LazyLoader, find_spec, module_from_spec
from types import ModuleType
from typing import TYPE_CHECKING

from patchdesk.ui.actions import digits, editing, moving, playing
from patchdesk.ui.app import DeskApp
from patchdesk.ui.bindings import EVERYWHERE, Action


def _feature(name: str) -> ModuleType:
    """Returns a module of actions that is imported when one of them first runs, and not at the start."""
    spec = find_spec(f"patchdesk.ui.actions.{name}")
    assert spec and spec.loader
    if spec.name not in sys.modules:
        spec.loader = LazyLoader(spec.loader)
        sys.modules[spec.name] = module_from_spec(spec)
        spec.loader.exec_module(sys.modules[spec.name])
    return sys.modules[spec.name]


if TYPE_CHECKING:
    from patchdesk.ui.actions import (
        connections,
        definitions,
        files,
        finding,
        library,
        memory,
        midi_learn,
        monitor,
        scenes,
        sections,
        selftest,
        shaping,
        usb_backup,
    )
else:
    connections = _feature("connections")
    definitions = _feature("definitions")
    files = _feature("files")
    finding = _feature("finding")
    library = _feature("library")
    memory = _feature("memory")
    midi_learn = _feature("midi_learn")
    monitor = _feature("monitor")
    scenes = _feature("scenes")
    sections = _feature("sections")
    selftest = _feature("selftest")
    shaping = _feature("shaping")
    usb_backup = _feature("usb_backup")


def _action(
    name: str,
    keys: str,
    text: str,
    run: Callable[[DeskApp], object] | None = None,
    *,
    also: str = "",
    yields_keys: bool = False,
    **local_keys: str,
) -> Action:
    local = {place: tuple(own.split()) for place, own in local_keys.items()}
    return Action(
        name, tuple(keys.split()), text, run, synonyms=also, local_keys=local, yields_keys=yields_keys
    )


def _scene_action(n: int) -> Action:
    return _action(f"scene_{n}", f"f{n + 1}", f"Recall scene {n}", lambda app: scenes.recall_number(app, n))


def _topic(topic: str, *actions: Action, place: str = EVERYWHERE) -> list[Action]:
    return [replace(action, topic=topic, place=place) for action in actions]


# No key here is A, B, C or D: on a bad link, those are what is left of an arrow key.
ACTIONS = [
    *_topic(
        "Move",
        _action("up", "up k", "Up. Moving never changes the sound", chain="left h"),
        _action("down", "down j", "Down", chain="right l"),
        _action("page_up", "pageup", "To the previous group or screen"),
        _action("page_down", "pagedown", "To the next group or screen"),
        _action("first", "g home", "To the start"),
        _action("last", "G end", "To the end"),
        _action(
            "previous_item",
            ",",
            "To the previous column, key, step, timbre or bank; in the library, audition the previous patch",
            curve="left h",
            path="left h",
        ),
        _action(
            "next_item",
            ".",
            "To the next column, key, step, timbre or bank; in the library, audition the next patch",
            curve="right l",
            path="right l",
        ),
        _action("back_several", "<", "Back by several of those, or an octave", curve="shift+left H"),
        _action("forward_several", ">", "Forward by several of those, or an octave", curve="shift+right L"),
        _action("previous_page", "[", "To the previous page"),
        _action("next_page", "]", "To the next page"),
        _action("previous_area", "{", "To the previous area"),
        _action("next_area", "}", "To the next area, such as Combi or System"),
        _action("next_pane", "tab", "To the next pane: pages, patch list, monitor"),
        _action("previous_pane", "shift+tab", "To the previous pane"),
        *(
            _action(f"instrument_{n}", str(n), f"To instrument {n}", partial(digits.number, n))
            for n in range(1, 10)
        ),
        _action("back", "escape", "Back, or cancel what is running", moving.back),
    ),
    *_topic(
        "Edit",
        _action(
            "decrease",
            "left h",
            "Lower the value by one",
            curve="down j",
            chain="shift+left H",
            path="shift+left H",
        ),
        _action(
            "increase",
            "right l",
            "Raise the value by one",
            curve="up k",
            chain="shift+right L",
            path="shift+right L",
        ),
        _action("decrease_more", "shift+left H", "Lower the value by a large step", curve="shift+down"),
        _action("increase_more", "shift+right L", "Raise the value by a large step", curve="shift+up"),
        _action("enter", "enter", "Type or pick a value, or select the patch"),
        _action(
            "zero",
            "0",
            "Start typing a value, as any digit does with one instrument",
            partial(digits.start_value, "0"),
            yields_keys=True,
        ),
        _action(
            "minus", "-", "The same, for a negative value", partial(digits.start_value, "-"), yields_keys=True
        ),
        _action(
            "find", "/", "Find a parameter or a patch", lambda app: finding.find(app), also="search go to"
        ),
        _action("undo", "u", "Undo", editing.undo),
        _action("redo", "U", "Redo", editing.redo),
        _action("compare", "c", "Compare with the original", editing.compare, also="a/b"),
        _action("favourite", "f", "Mark a favourite parameter or patch"),
        _action("rename", "R", "Rename the patch", editing.rename),
        _action("name_value", "", "Name this number", editing.name_value, also="label effect type sample"),
        _action("switch", "x", "Flip a switch, an effect or a step"),
    ),
    *_topic(
        "Patches",
        _action("open", "o", "Open a file", lambda app: files.open_file(app), also="load import"),
        _action("save", "s ctrl+s", "Save to a file", lambda app: files.save(app)),
        _action("send", "p", "Send the patch to the instrument's edit buffer", editing.send),
        _action("read", "r", "Read the instrument; in the patch list, the bank's names", editing.read),
        _action("new", "N", "Start a new patch", editing.new, also="init initialise blank"),
        _action("filter", "F", "Filter the patch list, the library or the monitor"),
        _action(
            "diff",
            "=",
            "List the differences from another patch",
            lambda app: library.diff(app),
            also="compare",
        ),
        _action(
            "library",
            "b",
            "Open or close the library",
            lambda app: library.library(app),
            also="browse collection",
        ),
        _action("add", "+", "Add to the library", lambda app: library.keep(app)),
    ),
    *_topic(
        "Memory",
        _action(
            "store", "w", "Store the patch in a slot", lambda app: memory.store(app), also="write save memory"
        ),
        _action("unstore", "", "Undo the last store", lambda app: memory.unstore(app)),
        _action("arrange", "W", "Arrange a bank", lambda app: memory.arrange(app)),
        _action("backup", "", "Back up the instrument", lambda app: memory.backup(app), also="backup dump"),
        _action("restore", "", "Restore a backup", lambda app: memory.restore(app)),
        _action(
            "fill_svd",
            "",
            "Put patches into a copy of an SH-01's .SVD",
            lambda app: usb_backup.fill_svd(app),
            also="usb stick",
        ),
        _action(
            "export", "", "Export the patch list for a DAW or a spreadsheet", lambda app: memory.export(app)
        ),
    ),
    *_topic(
        "Shape",
        _action("copy", "Y", "Copy a section", lambda app: sections.copy(app)),
        _action("paste", "P", "Paste a section", lambda app: sections.paste(app)),
        _action("swap", "%", "Swap two sections", lambda app: sections.swap(app)),
        _action(
            "initialise",
            "ctrl+n",
            "Initialise a section",
            lambda app: sections.initialise(app),
            also="init initialize reset default",
            yields_keys=True,
        ),
        _action(
            "together", "&", "Edit several tones or timbres together", lambda app: sections.together(app)
        ),
        _action(
            "mutate",
            "*",
            "Mutate",
            lambda app: shaping.mutate(app),
            also="random randomise randomize dice vary",
        ),
        _action("roll_again", "X", "Roll the mutation again", lambda app: shaping.roll_again(app)),
        _action("lock", "#", "Lock a parameter or a group against mutating", lambda app: sections.lock(app)),
        _action(
            "morph", "~", "Morph to another patch", lambda app: shaping.morph(app), also="blend crossfade"
        ),
        _action(
            "breed", "@", "Breed variations, or more from the chosen one", lambda app: shaping.breed(app)
        ),
        _action("snapshot", "S", "Take a snapshot", lambda app: shaping.snapshot(app)),
        _action("next_snapshot", "\\", "Switch to the next snapshot", lambda app: shaping.next_snapshot(app)),
        _action("snapshots", "|", "List the snapshots", lambda app: shaping.snapshots(app)),
        _action("history", "E", "List the edits, and go back to any", lambda app: shaping.history(app)),
    ),
    *_topic(
        "Play",
        _action("play", "space", "Play a note; in the library, audition the patch", playing.play),
        _action("panic", "!", "Panic: all notes off", playing.panic, also="stop silence stuck"),
        _action("piano", "a", "Play the computer keyboard", playing.piano),
        _action("phrase", '"', "Set the note, chord or phrase that is played", playing.set_phrase),
        _action("repeat", "_", "Repeat it, or stop", playing.repeat),
        _action("play_changes", "^", "Play it after each change, or stop", playing.after_change),
        _action("thru", "", "Pass notes from another keyboard", playing.thru),
        _action(
            "learn",
            "K",
            "MIDI learn: bind a knob to the parameter",
            lambda app: midi_learn.learn(app),
            also="controller cc assign",
        ),
        _action(
            "knob_down",
            "(",
            "Turn the demo knob down",
            lambda app: midi_learn.turn_demo_knob(app, -1),
            yields_keys=True,
        ),
        _action(
            "knob_up",
            ")",
            "Turn the demo knob up",
            lambda app: midi_learn.turn_demo_knob(app, 1),
            yields_keys=True,
        ),
        _action("bindings", "", "List and unbind knobs", lambda app: midi_learn.bindings(app)),
        _action("scenes", "J", "Recall or save a scene", lambda app: scenes.choose_scene(app)),
        *map(_scene_action, range(1, 9)),
    ),
    *_topic(
        "Desk",
        _action("monitor", "m", "Open or close the monitor", moving.toggle_monitor, also="log traffic"),
        _action("monitor_place", "M", "Put the monitor below, beside or alone", moving.move_monitor),
        _action(
            "connections",
            "i",
            "Instruments and their ports",
            lambda app: connections.connections(app),
            also="ports settings devices midi",
        ),
        _action(
            "add_device",
            "",
            "Add a device from a MIDI Guide CSV, MIDNAM or .ins",
            lambda app: definitions.add_device(app),
            also="import definition cakewalk synth names",
        ),
        _action(
            "add_panel",
            "",
            "Add a synth by turning its knobs",
            lambda app: definitions.add_panel(app),
            also="learn general panel controllers",
        ),
        _action(
            "simulator",
            "I",
            "Work the panel of a simulated instrument",
            lambda app: connections.press_panel(app),
        ),
        _action(
            "selftest", "", "Self-test: check the instrument", lambda app: selftest.start(app), also="verify"
        ),
        _action("loopback", "", "Test a cable and interface", lambda app: monitor.loopback(app)),
        _action(
            "theme",
            "T",
            "Choose a theme",
            lambda app: finding.choose_theme(app),
            also="colours colors dark light",
        ),
        _action("accept", "y", "Accept what the status line offers", partial(moving.answer_notice, True)),
        _action(
            "decline",
            "n",
            "Dismiss the failure or notice on the status line",
            partial(moving.answer_notice, False),
        ),
        _action(
            "messages",
            "Z",
            "List the recent messages",
            lambda app: finding.list_messages(app),
            yields_keys=True,
            also="errors log",
        ),
        _action("palette", ": ctrl+p", "Command palette", lambda app: finding.palette(app)),
        _action("help", "? f1", "Help", lambda app: finding.show_help(app)),
        _action("quit", "q ctrl+q ctrl+c", "Quit", moving.quit, also="exit close"),
    ),
    *_topic(
        "In the monitor",
        _action("pause", "z", "Pause, or follow again"),
        _action("clear", "d", "Clear the monitor"),
        _action("clock", "t", "Show clock and sensing, or only count them"),
        _action("channels", "v", "Show each channel's notes and controllers, or the messages"),
        _action("send_line", "e", "Send hex or plain words", lambda app: monitor.send_line(app)),
        _action(
            "summary",
            "V",
            "Sum up what may be wrong",
            lambda app: monitor.show_summary(app),
            also="hanging loop jitter",
            yields_keys=True,
        ),
        _action("delta", "", "Show the time since the line before, or the time of day", monitor="T"),
        _action("copy_line", "", "Copy the line", lambda app: monitor.copy_line(app), monitor="Y"),
        _action(
            "send_again",
            "",
            "Send the line's message again",
            lambda app: monitor.send_again(app),
            monitor="p",
        ),
        _action(
            "open_parameter",
            "",
            "Go to the line's parameter",
            lambda app: monitor.open_parameter(app),
            monitor="o",
        ),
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
    *_topic(
        "In the library",
        _action("tags", "t", "Set the tags"),
        _action("note", "e", "Write a note"),
        _action("similar", "v", "List similar sounds"),
        _action("sort", "z", "Sort the library", also="order", yields_keys=True),
        _action("kept_banks", "V", "List the banks that are kept whole", also="file order", yields_keys=True),
        _action(
            "send_at_rate", "O", "Send unknown SysEx at a chosen rate", also="slowly speed", yields_keys=True
        ),
        _action("trash", "d delete", "Put the patch in the trash"),
        place="library",
    ),
    *_topic("In the arranger", _action("move_here", "v", "Move the marked patch here"), place="arranger"),
    *_topic("On a pattern", _action("tie", "t", "Tie the step to the one before"), place="steps"),
]
