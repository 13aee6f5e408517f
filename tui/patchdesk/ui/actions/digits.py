"""The digits: with one instrument on the desk they type a value, and with several they choose one."""

from patchdesk.errors import InputError
from patchdesk.ui.app import DeskApp
from patchdesk.ui.modals.value_entry import enter_value
from patchdesk.ui.widgets.page_view import PageView


def number(digit: int, app: DeskApp) -> None:
    """Goes to an instrument, or types a value. Keys that the user gave an instrument never type."""
    instruments = app.desk.instruments
    if _takes_value(app) and f"instrument_{digit}" not in app.keymap.changed:
        start_value(str(digit), app)
        return
    if digit <= len(instruments):
        app.show(instruments[digit - 1])
    _guard_enter(app)
    if digit > len(instruments):
        raise InputError(f"There is no instrument {digit}. {app.keymap.label('connections')} adds one.")


def start_value(character: str, app: DeskApp) -> None:
    """Opens the box for a value with its first character typed, or else says how to get that box."""
    if _takes_value(app):
        view = app.editor.pages.view
        view.show_cursor()
        enter_value(app.client, app.instrument, view.targets, typed=character)
        return
    _guard_enter(app)
    if len(app.desk.instruments) > 1:
        raise InputError(f"Digits choose the instrument. To type a value, press {app.keymap.label('enter')}.")
    raise InputError("There is no value to type here.")


def _takes_value(app: DeskApp) -> bool:
    pane = app.desk_screen.pane
    return len(app.desk.instruments) == 1 and isinstance(pane, PageView) and bool(pane.targets)


def _guard_enter(app: DeskApp) -> None:
    """Holds back an Enter that ends a stray number. On a page it only asks, but in a list it acts."""
    app.holds_enter = not isinstance(app.desk_screen.pane, PageView)
