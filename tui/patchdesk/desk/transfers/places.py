"""The places of an instrument's memory: which there are, what they are called, and how each is reached."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from patchdesk.desk.connection.link import Link
from patchdesk.desk.instrument import Instrument
from patchdesk.desk.sync.fetch import needs_visit, place_name
from patchdesk.desk.sync.panel_dumps import Place
from patchdesk.errors import InputError
from patchdesk.model.device import Device
from patchdesk.model.patch import Patch
from patchdesk.protocols.families import family_of
from patchdesk.protocols.family import Unit
from patchdesk.storage.settings import SIMULATED
from patchdesk.words import listed

Patches = Mapping[Place, Patch]


def places_of(device: Device, only: Collection[str] = ()) -> list[Place]:
    """Returns the settings and every slot that a user can store to; or `only` these banks and kinds."""
    names = {name.lower() for name in only}
    if unknown := names - {*device.banks, *device.kinds}:
        kinds = (id for id, kind in device.kinds.items() if not kind.is_controls)
        known = listed(dict.fromkeys([*kinds, *device.banks]), most=60)
        raise InputError(f"The {device.short} has no bank or kind '{min(unknown)}'. It has {known}.")
    places: list[Place] = []
    for kind in device.kinds.values():
        banks = [bank for bank in device.banks.values() if bank.kind == kind.id]
        is_wanted = not names or kind.id in names
        if is_wanted and not banks and not kind.is_controls:
            places.append((kind, None))
        wanted = (bank for bank in banks if bank.id in names or (is_wanted and bank.writable))
        places += [(kind, slot) for bank in wanted for slot in bank.slots]
    return sorted(places, key=lambda place: place[1] is not None)


async def absent_places(instrument: Instrument, places: Collection[Place]) -> list[Place]:
    """Returns those of the places that this unit does not have. It is asked where sources disagree."""
    link = instrument.linked()
    in_doubt = (
        kind for kind, slot in places if slot and slot.bank.sizes and slot.index >= min(slot.bank.sizes)
    )
    for kind in dict.fromkeys(in_doubt):
        with instrument.jobs.working(f"Asking which {kind.name} slots there are"):
            await link.ask_bank_sizes(kind)
    return [place for place in places if link.traits.lacks(place[1])]


def named(places: Iterable[Place], most: int = 12) -> str:
    """Lists places in words. A run of slots is given by its ends."""
    runs: list[list[Place]] = []
    for place in places:
        slot, last = place[1], runs[-1][-1][1] if runs else None
        if slot and last and (slot.bank, slot.index) == (last.bank, last.index + 1):
            runs[-1].append(place)
        else:
            runs.append([place])
    names = [
        f"{run[0][1]} to {run[-1][1]}" if len(run) > 1 else str(run[0][1] or place_name(*run[0]))
        for run in runs
    ]
    return listed(names, most=most)


def place_key(place: Place) -> str:
    """Returns the name of a place in JSON: its slot, or for settings their kind."""
    return str(place[1] or place[0].id)


def unit_key(instrument: Instrument) -> str:
    """Returns the name that an instrument's transfers are recorded under. A simulator has its own."""
    return f"{instrument.key} simulated" if instrument.settings.port == SIMULATED else instrument.key


def unit_of(link: Link) -> str:
    """Returns all that tells one connected unit of a model from another: its port and its device ID."""
    return f"ID {link.unit.device_id + 1} on {link.connection.name}"


def quoted(patch: Patch | None) -> str:
    """Returns a patch's name in quotes; or its kind, if it has no name."""
    if patch is None:
        return "nothing"
    return patch.kind.name if patch.name is None else f'"{patch.name}"'


def is_read_by_selecting(link: Link, place: Place) -> bool:
    return place[1] is not None and needs_visit(link, place[1])


def is_dumped_by_panel(link: Link, place: Place) -> bool:
    """Whether it can only be read from a dump that the user starts."""
    return not link.can_ask(*place) and not is_read_by_selecting(link, place)


def is_stored_by_panel(device: Device, place: Place) -> bool:
    """Whether only WRITE on the panel keeps a patch there."""
    slot = place[1]
    is_reached = slot is None or slot.bank.has_dumps or is_stored_by_command(device, place)
    return slot is not None and (device.stores_last == "no" or not is_reached)


def is_stored_by_command(device: Device, place: Place) -> bool:
    """Whether a patch gets there through the edit buffer, by a write command."""
    return place[1] is not None and family_of(device).write_command(place[1], Unit(0)) is not None


def bank_of(device: Device, place: Place) -> list[Place]:
    """Returns the places of the bank that must be sent whole to write this one. Empty if none must."""
    kind, slot = place
    if slot is None or is_stored_by_command(device, place):
        return []
    return [(kind, other) for other in family_of(device).dumped_together(slot)]


def with_banks(device: Device, places: Iterable[Place]) -> list[Place]:
    """Returns the places, and all others that writing them overwrites too."""
    return list(dict.fromkeys(other for place in places for other in bank_of(device, place) or [place]))


def is_volatile(device: Device, place: Place) -> bool:
    """Whether a slot can read right after a dump, and still be lost at power-off."""
    kind, slot = place
    return slot is not None and (device.stores_last == "no" or family_of(device).needs_store_request(kind))


def may_be_misread(device: Device, place: Place) -> bool:
    """Whether a faulty reading of the place could go unnoticed.

    A Korg dump has no checksum, and nor has the program change that selects a slot with no address.
    """
    slot = place[1]
    return not family_of(device).has_checksums or (slot is not None and not slot.bank.has_dumps)


def is_same(device: Device, new: Patch, held: Patch) -> bool:
    """Whether two patches agree in every byte that can be written."""
    layout, writes_reserved = new.kind.layout, device.protocol.writes_reserved
    owners = (layout.at(at) for start, end in held.differing_runs(new) for at in range(start, end))
    return new.packets == held.packets and all(
        any(owner.read_only for owner in byte) if byte else not writes_reserved for byte in owners
    )


def merged(device: Device, new: Patch, old: Patch | None) -> Patch:
    """Returns what a place holds once `new` is written over `old`.

    What a file lacks stays as it is, and so does the selected patch, which is among the settings.
    """
    if old is None:
        return new
    result = new if new.kind.is_exact and new.is_complete else replace(old.overlaid(new), packets=new.packets)
    for parameter in map(device.parameter, device.links.selected):
        if parameter.kind == new.kind.id and (value := old.value(parameter)) is not None:
            result = result.with_value(parameter, value)
    return result
