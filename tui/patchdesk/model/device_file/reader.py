"""Reads a device file. Its layouts are read later, kind by kind, when something needs them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from patchdesk.model.device import Device, Guide, KnobTarget, Limits, Links, Protocol, Signal
from patchdesk.model.device_file.fields import numbered_keys, read_address, read_bytes, read_pair
from patchdesk.model.device_file.kinds import read_bank, read_kind
from patchdesk.model.device_file.pages import read_pages
from patchdesk.model.device_file.parameters import read_conditions
from patchdesk.model.device_file.sysex import check_banks, read_template
from patchdesk.model.kind import Kind
from patchdesk.model.sysex import Template, is_channel
from patchdesk.tomlfile import Table, read_table

FORMAT = 1


def device_files(folder: Path) -> dict[str, Path]:
    """Returns the device files in a folder, by ID."""
    single = {path.stem.lower(): path for path in folder.glob("[!.]*.[tT][oO][mM][lL]")}
    nested = {path.parent.name.lower(): path for path in folder.glob("*/device.toml")}
    return dict(sorted((single | nested).items()))


def read_device(id: str, path: Path, overrides: Table | None = None) -> Device:
    """Reads the device file at `path`. `overrides` is the device's table in the user's settings."""
    own = read_table(path)
    file = own.overridden(overrides)
    if file.get("format", int) != FORMAT:
        raise file.error(
            f"this patchdesk reads device files of format {FORMAT}. Is there a newer one?", "format"
        )
    protocol = _protocol(file.table("protocol"), _needs_bulk_load(own, file))
    if protocol.requests and not own.table("protocol").get("requests", bool, True):
        raise file.table("protocol").error(
            "a data request can freeze this instrument, so no setting allows one.", "requests"
        )
    kind_tables, bank_tables = file.table("kinds"), file.table("banks")
    kinds = {name: read_kind(name, kind_tables.table(name), id, file, path, protocol) for name in kind_tables}
    if not kinds:
        raise file.error("a device needs at least one table under [kinds].")
    if protocol.family == "sysex":
        protocol = _fitted_to_templates(protocol, file.table("protocol"), kinds)
    controllers, knobs = file.table("controllers"), file.table("knobs")
    name = file.get("name", str)
    if not name.strip():
        raise file.error("'name' cannot be empty.", "name")
    device = Device(
        id=id,
        name=name,
        short=file.get("short", str, name),
        position=file.get("position", int, None),
        path=path,
        origin=file,
        identities=tuple(read_bytes(file, "identity", text) for text in file.many("identity", str)),
        port_hints=file.many("port_hint", str),
        protocol=protocol,
        limits=_limits(file.table("limits")),
        links=_links(file.table("links")),
        guide=_guide(file.table("guide"), protocol),
        kinds=kinds,
        banks={name: read_bank(name, bank_tables.table(name), kinds, protocol) for name in bank_tables},
        pages=tuple(read_pages(file, kinds)),
        controllers={number: controllers.get(key, str) for number, key in numbered_keys(controllers)},
        knobs={number: _knob(knobs, key) for number, key in numbered_keys(knobs)},
        plays_notes=file.get("plays_notes", bool, True),
        stores_last=file.choice("stores_last", ("yes", "no", "unsure"), "yes"),
    )
    for kind in kinds.values():
        if kind.sysex:
            check_banks(file, kind, device.banks)
    # These are read later, by what needs them.
    for key in ("scales", "layouts", "shaping", "descriptions", "overview"):
        file.table(key)
    file.finish()
    return device


def _needs_bulk_load(own: Table, with_settings: Table) -> bool:
    """Returns whether a dump needs the panel. A setting can add this protection, but not lift it."""

    def declared(file: Table, default: bool) -> bool:
        # Files of release 0.1 have no such key, and say it by having the sentence.
        has_sentence = bool(file.table("guide").get("write", str, "").strip())
        return file.table("protocol").get("needs_bulk_load", bool, has_sentence or default)

    by_file = declared(own, default=False)
    needed = declared(with_settings, default=by_file)
    if by_file and not needed:
        raise with_settings.table("protocol").error(
            "a patch sent outside bulk load can hang this instrument, so no setting allows it.",
            "needs_bulk_load",
        )
    return needed


def _protocol(table: Table, needs_bulk_load: bool) -> Protocol:
    family = table.choice("family", ("roland", "korg", "sysex"), "controls")
    usual = {"roland": (17, 32), "sysex": (1, 128)}.get(family, (1, 16))
    low, high = read_pair(table, "device_ids") if "device_ids" in table else usual
    most = 16 if family == "korg" else 128
    if low < 1 or high > most:
        raise table.error(f"device IDs run from 1 to {most}, as panels count them.", "device_ids")
    protocol = Protocol(
        family=family,
        model=read_bytes(table, "model"),
        address_bytes=table.number("address_bytes", 1, 4, 4),
        device_ids=range(low - 1, high),
        factory_id=table.number("device_id", low, high, low) - 1,
        broadcast=table.get("broadcast", bool, True),
        requests=table.get("requests", bool, family != "controls"),
        needs_bulk_load=table.get("needs_bulk_load", bool, needs_bulk_load),
        packet=table.number("packet", 1, 1 << 20, 256),
        writes_reserved=table.get("write_reserved", bool, True),
        commit=read_address(table, "commit"),
        echoes=table.get("echoes", bool, False),
        signals=tuple(_signal(row) for row in table.rows("signals")),
        low_byte_first=table.get("low_byte_first", bool, None),
        is_lenient=table.get("lenient", bool, family == "sysex"),
        takes_knobs=family == "sysex" and table.get("takes_knobs", bool, False),
        results=tuple(_results(table)) if family == "sysex" else (),
    )
    if family == "sysex" and protocol.model:
        raise table.error("in this family, the model ID is part of each message's template.", "model")
    if protocol.is_lenient and protocol.needs_bulk_load:
        raise table.error("an instrument that needs bulk load cannot be 'lenient'.", "lenient")
    if family == "controls" and protocol.model:
        raise table.error("'family' is missing.")
    if family in ("roland", "korg") and not protocol.model:
        raise table.error("'model' is missing.")
    table.finish()
    return protocol


def _results(table: Table) -> Iterator[tuple[Template, str | None]]:
    if "acknowledgement" in table:
        yield read_template(table, "acknowledgement", table.get("acknowledgement", str)), None
    for row in table.rows("refusals"):
        yield (
            read_template(row, "message", row.get("message", str)),
            row.get("text", str).strip() or "it failed",
        )
        row.finish()


def _fitted_to_templates(protocol: Protocol, table: Table, kinds: Mapping[str, Kind]) -> Protocol:
    """Returns the protocol with what the templates imply: whether there are requests, and the device IDs."""
    described = [kind.sysex for kind in kinds.values() if kind.sysex]
    ids = protocol.device_ids
    if any(is_channel(token) for messages in described for one in messages.templates for token in one):
        ids = range(ids.start, min(ids.stop, 16))
        if protocol.factory_id not in ids:
            raise table.error("the device ID is the channel here, and so runs from 1 to 16.", "device_id")
    has_requests = any(messages.has_requests for messages in described)
    return replace(protocol, device_ids=ids, requests=protocol.requests and has_requests)


def _signal(row: Table) -> Signal:
    signal = Signal(read_bytes(row, "at"), row.get("text", str), row.get("rereads", bool, False))
    row.finish()
    return signal


def _knob(knobs: Table, key: str) -> tuple[KnobTarget, ...]:
    if not any(isinstance(target, dict) for target in knobs.many(key, object)):
        return tuple(map(KnobTarget, knobs.many(key, str)))
    return tuple(map(_knob_target, knobs.rows(key)))


def _knob_target(row: Table) -> KnobTarget:
    target = KnobTarget(row.get("id", str), read_conditions(row, "when"), row.get("unsure", bool, False))
    row.finish()
    return target


def _limits(table: Table) -> Limits:
    def seconds(key: str, default: int) -> float:
        return table.number(key, 0, 60_000, default) / 1000

    gap = seconds("gap_ms", 20)
    limits = Limits(
        gap=gap,
        dump_gap=seconds("dump_gap_ms", round(gap * 1000)),
        switch_gap=seconds("switch_gap_ms", 0),
        burst=table.number("burst", 1, 1000, 16),
        stream=table.number("stream", 1, 10_000, None),
        stream_time=table.number("stream_s", 1, 3600, 120),
        overflow=table.number("overflow", 1, 10_000, None),
        settle=seconds("settle_ms", 100),
        store=seconds("store_ms", 0),
    )
    table.finish()
    return limits


def _links(table: Table) -> Links:
    links = Links(
        channel=table.get("channel", str, ""),
        selected=table.many("selected", str),
        reports_edits=table.get("reports_edits", str, ""),
        receives_programs=table.many("receives_programs", str),
        bank_map=table.get("bank_map", str, ""),
    )
    if len(links.selected) not in (0, 3):
        raise table.error("'selected' must name the bank MSB, the bank LSB and the program.", "selected")
    table.finish()
    return links


def _guide(table: Table, protocol: Protocol) -> Guide:
    keys = ("connect", "read", "write", "after_write", "store", "restore")
    guide = Guide(*(" ".join(table.get(key, str, "").split()) for key in keys))
    table.finish()
    if protocol.family == "sysex" and not guide.read:
        guide = replace(
            guide, read="Its device file gives no request for that, so start the dump on its panel."
        )
    if protocol.needs_bulk_load and not guide.write:
        return replace(guide, write="On the instrument's panel, get it ready to receive a bulk dump.")
    return guide
