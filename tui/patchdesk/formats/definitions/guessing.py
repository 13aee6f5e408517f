"""Fits a definition's names to a device that is already there, and writes them as its list of names."""

from collections.abc import Iterator, Mapping

from patchdesk.formats.definitions.definition import Definition, KeyList
from patchdesk.formats.text_form.literals import quoted
from patchdesk.model.controllers import RESERVED_CONTROLLERS
from patchdesk.model.device import Device
from patchdesk.model.guesses import ANY_PATCH, Guesses
from patchdesk.protocols.control_names import control_names
from patchdesk.protocols.program_change import selected_slot


def guesses_for(device: Device, definition: Definition) -> Guesses:
    """Returns the names that the device file lacks, and notes the others in the definition as left out."""
    patches: dict[str, str] = {}
    kits = {ANY_PATCH: definition.keys} if definition.keys else {}
    for one in definition.programs:
        slot = selected_slot(device, device.main_kind, one.msb, one.lsb, one.number, 0)
        reason = ""
        if slot is None or not one.is_selectable:
            reason = "no slot is known to have its bank and program numbers"
        elif slot.bank.names and slot.bank.names[slot.index]:
            reason = "the device file names it already"
        elif one.name and patches.setdefault(str(slot), one.name) != one.name:
            reason = "an earlier patch is for the same slot"
        if reason:
            definition.leave_out(one.line, one.name, reason)
        if slot and one.keys and one.is_selectable:
            kits.setdefault(str(slot), one.keys)
    return Guesses(patches, _controllers(device, definition), *_key_lists(kits))


def key_guesses(device: Device, definition: Definition) -> Guesses:
    """Returns the key names for a device that was made from this definition, and so has all its others."""
    guesses = guesses_for(device, Definition("", programs=definition.programs, keys=definition.keys))
    return Guesses(kits=guesses.kits, keys=guesses.keys)


def guesses_text(guesses: Guesses) -> str:
    """Returns the file that `read_guesses` reads."""
    lines = ["# Names from other programs' lists. They are shown as guesses, and only where none is known."]
    lines += ["format = 1", *_table("patches", guesses.patches), *_table("controllers", guesses.controllers)]
    lines += _table("kits", guesses.kits)
    for name, keys in guesses.keys.items():
        lines += _table(f"keys.{quoted(name)}", keys)
    return "\n".join(lines) + "\n"


def _controllers(device: Device, definition: Definition) -> dict[int, str]:
    names: dict[int, str] = {}
    for one in definition.controls:
        number, reason = one.cc[0] if one.cc else None, ""
        if number is None:
            reason = "a list adds no NRPNs to a device"
        elif number in RESERVED_CONTROLLERS:
            reason = RESERVED_CONTROLLERS[number]
        elif number in {*device.controllers, *device.knobs} or control_names(device).controls(
            "CC", number, 0
        ):
            reason = "the device file has this controller already"
        elif one.name and names.setdefault(number, one.name) != one.name:
            reason = "an earlier row has the same number"
        if reason:
            definition.leave_out(one.line, one.name, reason)
    return names


def _key_lists(kits: Mapping[str, KeyList]) -> tuple[dict[str, str], dict[str, Mapping[int, str]]]:
    """Returns the name of each slot's list, and the lists by name. Two lists never share one."""
    names: dict[KeyList, str] = {}
    for one in dict.fromkeys(kits.values()):
        name = one.name or "Keys"
        names[one] = f"{name} ({len(names)})" if name in names.values() else name
    return {slot: names[one] for slot, one in kits.items()}, {name: one.keys for one, name in names.items()}


def _table(name: str, names: Mapping[str, str] | Mapping[int, str]) -> Iterator[str]:
    if names:
        yield from ("", f"[{name}]")
    for key, text in names.items():
        yield f"{quoted(key) if isinstance(key, str) else key} = {quoted(text)}"
