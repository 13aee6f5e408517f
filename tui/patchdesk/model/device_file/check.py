"""Looks for mistakes in a device file that reading it does not find."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations, islice

from patchdesk.errors import FileError, InputError
from patchdesk.model.device import Device
from patchdesk.model.kind import Kind
from patchdesk.model.name_patterns import numbered
from patchdesk.model.parameter import Condition, Parameter
from patchdesk.model.scale import Scale
from patchdesk.model.value_names import choosers
from patchdesk.tomlfile import Table
from patchdesk.words import did_you_mean

MOST_FAULTS = 20
_MOST_SHARING = 256


def find_faults(device: Device) -> Iterator[FileError]:
    """Yields the faults, each with its file and line. It stops early, as one mistake can cause many."""
    try:
        yield from islice(_faults(device), MOST_FAULTS)
    except FileError as error:
        yield error


def _faults(device: Device) -> Iterator[FileError]:
    for kind in device.kinds.values():
        yield from _id_faults(device, kind)
        yield from _overlaps(kind)
        rows = {parameter.origin: parameter for parameter in kind.layout.parameters}
        for parameter in rows.values():
            yield from _row_faults(kind, parameter)
            if parameter.changes and not device.find(parameter.changes):
                yield parameter.origin.error(f"there is no parameter '{parameter.changes}'.")
    yield from _slot_faults(device)
    yield from _page_faults(device)
    yield from _link_faults(device)
    yield from _knob_faults(device)


def parameters_on_no_page(device: Device) -> list[Parameter]:
    shown = {
        parameter
        for page in device.pages
        for id in {id for number in page.numbers for id in page.ids(number)}
        for parameter in device.under(id)
    }
    return [parameter for parameter in device.parameters() if parameter not in shown and not parameter.hidden]


def _id_faults(device: Device, kind: Kind) -> Iterator[FileError]:
    seen: set[str] = set()
    wrong: dict[Table, str] = {}
    for member in (member for segment in kind.layout.segments for member in segment.members):
        if isinstance(member, Parameter):
            if member.id in seen:
                wrong.setdefault(member.origin, f"the ID '{member.id}' is used twice.")
            elif device.kind_of(member.id) is not kind:
                wrong.setdefault(
                    member.origin, f"the ID '{member.id}' starts with the prefix of another kind."
                )
            seen.add(member.id)
    return (row.error(reason) for row, reason in wrong.items())


def _overlaps(kind: Kind) -> Iterator[FileError]:
    owners: dict[int, list[tuple[Parameter, int]]] = {}
    for parameter in kind.layout.parameters:
        for offset, bits in enumerate(parameter.encoding.mask, parameter.offset):
            if bits:  # A split value owns nothing between its two bytes.
                owners.setdefault(offset, []).append((parameter, bits))
    reported = set()
    for sharing in owners.values():
        if len(sharing) > _MOST_SHARING:
            yield sharing[-1][0].origin.error(f"more than {_MOST_SHARING} parameters share a byte here.")
            return
        for (one, bits), (other, other_bits) in combinations(sharing, 2):
            if bits & other_bits and other.origin not in reported and not _exclusive(kind, one, other):
                reported.add(other.origin)
                yield other.origin.error(f"'{other.id}' overlaps '{one.id}'.")
    for reserved in kind.layout.reserved:
        for offset in range(reserved.offset, reserved.offset + reserved.size):
            for parameter, _ in owners.get(offset, []):
                if parameter.origin not in reported:
                    reported.add(parameter.origin)
                    yield parameter.origin.error(f"'{parameter.id}' overlaps reserved bytes.")


def _exclusive(kind: Kind, one: Parameter, other: Parameter) -> bool:
    """Returns whether two parameters never apply at the same time."""
    return any(
        mine.id == theirs.id and not _stored(kind, mine) & _stored(kind, theirs)
        for mine in one.when
        for theirs in other.when
    )


@lru_cache(maxsize=1024)
def _stored(kind: Kind, condition: Condition) -> set[int]:
    """Returns the stored numbers that satisfy a condition."""
    dependency = kind.layout.find(condition.id)
    if dependency is None or not isinstance(dependency.scale, Scale):
        return set()
    return {value for value in dependency.scale.values if dependency.scale.is_among(value, condition.values)}


def _row_faults(kind: Kind, parameter: Parameter) -> Iterator[FileError]:
    row, conditions = parameter.origin, parameter.when + parameter.needs
    in_message = [token[1:-1] for token in parameter.message if token[0] == "{"]
    for id in filter(
        None,
        [
            parameter.by,
            *in_message,
            *parameter.number_parts,
            *choosers(kind, parameter),
            *(condition.id for condition in conditions),
        ],
    ):
        if kind.layout.find(id) is None:
            known = (other.id for other in kind.layout.parameters)
            yield row.error(f"there is no parameter '{id}'.{did_you_mean(id, known)}")
            return
    for condition in conditions:
        if len(_stored(kind, condition)) != len(condition.values):
            yield row.error(_not_its_values(condition))
    if kind.is_controls != bool(parameter.message) and not kind.sysex:
        yield row.error("controls, and only controls, need a 'cc', 'rpn', 'nrpn' or 'message'.")
    scale = parameter.scale
    if isinstance(scale, Scale):
        if bool(scale.cases) != bool(parameter.by):
            yield row.error("'by' and a scale with 'cases' go together.")
        if "vv" in parameter.message[1:] and not 0 <= scale.values[0] <= scale.values[-1] <= 127:
            yield row.error("'vv' is one data byte, 0 to 127. Use 'mm' and 'll' for more.")
        if parameter.order:
            places = [place for place in kind.layout.under(parameter.group) if place.order]
            if len(places) != len(scale.values):
                yield row.error("an 'order' needs as many places as values.")


def _slot_faults(device: Device) -> Iterator[FileError]:
    for bank in device.banks.values():
        table = device.origin.table("banks").table(bank.id)
        for slot in bank.slots:
            try:
                is_reached = device.slot(str(slot)) == slot
            except InputError:
                is_reached = False
            if not is_reached:
                yield table.error(f"typing '{slot}' does not reach this slot. Is 'prefix' missing?", "slots")
                break
        if bank.protect and 0 < len(device.under(bank.protect)) < len(bank.labels):
            yield table.error("'protect' needs a switch for each slot.", "protect")


def _page_faults(device: Device) -> Iterator[FileError]:
    for page in device.pages:
        if page.origin is device.origin and not device.kinds[page.kind].has_layout:
            continue  # Such a kind gets a page unasked, and may have nothing to show on it.
        ids = [*page.show, *page.links, *(id for zone in page.zones for id in (zone.low, zone.high))]
        if page.slots:
            ids += [page.slots.bank, page.slots.program]
        if page.switch:
            ids.append(page.switch)
        for id in dict.fromkeys(numbered(id, n) for id in ids for n in (page.numbers[0], page.numbers[-1])):
            if not device.under(id):
                yield page.origin.error(f"the page '{page.name}' shows '{id}', but nothing has that ID.")
        if page.slots:
            for bank in page.slots.banks.values():
                if bank not in device.banks:
                    yield page.origin.error(f"there is no bank '{bank}'.")


def _link_faults(device: Device) -> Iterator[FileError]:
    file, links = device.origin, device.links
    used = [
        (file.table("links"), [links.channel, links.reports_edits, links.bank_map]),
        (file.table("links"), [*links.selected, *links.receives_programs]),
        *((file.table("banks").table(bank.id), [bank.protect]) for bank in device.banks.values()),
        *(
            (
                file.table("kinds").table(kind.id),
                [kind.title, kind.category, kind.subcategory, kind.favourite, kind.sanity],
            )
            for kind in device.kinds.values()
        ),
    ]
    for table, ids in used:
        for id in filter(None, ids):
            if not device.under(id):
                key = next((key for key in table if id in table.many(key, object)), None)
                yield table.error(f"there is no parameter '{id}'.", key)


def _knob_faults(device: Device) -> Iterator[FileError]:
    table = device.origin.table("knobs")
    for key in table:
        for target in device.knobs[int(key)]:
            if not device.under(target.id):
                yield table.error(f"there is no parameter '{target.id}'.", key)
            kind = device.kind_of(target.id)
            for condition in target.when:
                if kind.layout.find(condition.id) is None:
                    yield table.error(f"there is no parameter '{condition.id}'.", key)
                elif len(_stored(kind, condition)) != len(condition.values):
                    yield table.error(_not_its_values(condition), key)


def _not_its_values(condition: Condition) -> str:
    return f"not all of {sorted(map(str, condition.values))} are values of '{condition.id}'."
