"""Reads the templates and bank records of a device file of the general SysEx family."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping

from patchdesk.model.bank import Bank
from patchdesk.model.kind import Block, Kind
from patchdesk.model.sysex import CHECKSUM_SIZES, PACKINGS, RecordField, SysexMessages, Template, is_channel
from patchdesk.tomlfile import Table
from patchdesk.words import listed

_BYTE = re.compile(r"[0-7][0-9A-F]\??|[0-7]n")
_SLOT = ("bb", "pp", "qq")
_RUN = re.compile(r"(\d{1,7})(?:-(\d{1,7}))?")
_SHARED = re.compile(r"(\d{1,7}:[1-7]\+)+\d{1,7}")
_LONGEST_TEMPLATE = 256


def read_template(table: Table, key: str, text: str, may_have: Collection[str] = ()) -> Template:
    """Reads one template. `may_have` are its placeholders, besides the device ID, channel and checksum."""
    tokens = tuple(text.split())
    if tokens[:1] != ("F0",) or tokens[-1] != "F7" or not 4 <= len(tokens) <= _LONGEST_TEMPLATE:
        raise table.error(f"'{key}' must be one whole message, from F0 to F7.", key)
    allowed = ("dd", *may_have, *CHECKSUM_SIZES)
    for token in tokens[1:-1]:
        if not (_BYTE.fullmatch(token) or token in allowed or token in ("(", ")")):
            raise table.error(
                f"'{token}' means nothing in '{key}'. It takes capital hex from 00 to 7F, a channel "
                f"like 3n, {listed(allowed, most=12)}.",
                key,
            )
    if not re.fullmatch("[0-7][0-9A-F]", tokens[1]):
        raise table.error(f"in '{key}', the maker's ID must follow F0.", key)
    roles = Counter(map(_role, tokens))
    if twice := next((role for role, count in roles.items() if role and count > 1), None):
        raise table.error(f"'{key}' has {twice} twice.", key)
    order = [token for token in tokens if token in ("(", ")") or token in CHECKSUM_SIZES]
    follows_data = len(order) == 1 and "data" in tokens[: tokens.index(order[0])]
    if order and not (
        order[0] in CHECKSUM_SIZES if follows_data else len(order) == 3 and order[:2] == ["(", ")"]
    ):
        raise table.error(f"in '{key}', a checksum must follow 'data', or bytes between ( and ).", key)
    return tokens


def _role(token: str) -> str:
    """Returns words for what a placeholder stands for, or nothing for a byte."""
    if token == "dd" or is_channel(token):
        return "the device ID or channel"
    if token in CHECKSUM_SIZES:
        return "a checksum"
    return "" if token[0].isdigit() or token[0] == "F" else f"'{token}'"


def read_messages(table: Table, blocks: tuple[Block, ...]) -> SysexMessages:
    """Reads the keys of a kind that say how it travels."""

    def one(key: str, may_have: Collection[str] = (), needs: Collection[str] = ()) -> Template | None:
        template = read_template(table, key, table.get(key, str), may_have) if key in table else None
        if template and (missing := [f"'{token}'" for token in needs if token not in template]):
            raise table.error(f"'{key}' needs {listed(missing)}.", key)
        return template

    def dump(key: str, may_have: Collection[str], needs: str) -> tuple[Template, ...]:
        templates = tuple(read_template(table, key, text, may_have) for text in table.many(key, str))
        carriers = [template for template in templates if "data" in template]
        if templates and len(carriers) != len(blocks):
            each = f"once for each of the {len(blocks)} blocks" if len(blocks) > 1 else "once"
            raise table.error(f"'{key}' needs 'data' {each}.", key)
        if any(needs not in template for template in carriers):
            raise table.error(f"'{key}' needs '{needs}' in each message with 'data'.", key)
        return templates

    packing, size = table.choice("packing", PACKINGS, "plain"), blocks[-1].end
    messages = SysexMessages(
        packing=packing,
        dump=dump("dump", ["data"], "data"),
        slot_dump=dump("slot_dump", ["data", *_SLOT], "pp"),
        bank_dump=one("bank_dump", ["data", "bb"], ["data"]),
        request=one("request"),
        slot_request=one("slot_request", _SLOT, ["pp"]),
        bank_request=one("bank_request", ["bb"]),
        write=one("write", _SLOT, ["pp"]),
        change=one("change", ["pp", "qq", "vv"], ["pp", "vv", *(["qq"] if size > 128 else [])]),
        bank_skip=table.number("bank_skip", 0, 4096, 0),
        bank_record=_bank_record(table, size, 7 if packing == "plain" else 8),
    )
    if not (messages.dump or messages.slot_dump):
        raise table.error("this needs a 'dump' or a 'slot_dump': the message that carries one patch.")
    partners = {"request": "dump", "write": "dump", "change": "dump", "slot_request": "slot_dump"}
    partners |= dict.fromkeys(("bank_request", "bank_skip", "bank_record"), "bank_dump")
    for key, partner in partners.items():
        if key in table and not getattr(messages, partner):
            raise table.error(f"'{key}' needs a '{partner}'.", key)
    if messages.change and (packing != "plain" or size > 1 << 14):
        raise table.error(
            "'change' sets one of 16,384 plain bytes. Give each parameter a 'cc', 'nrpn' or 'message'.",
            "change",
        )
    return messages


def check_banks(file: Table, kind: Kind, banks: Mapping[str, Bank]) -> None:
    """Raises FileError unless the kind's templates can name each of its slots, and no two alike."""
    assert kind.sysex is not None
    messages, own = kind.sysex, [bank for bank in banks.values() if bank.kind == kind.id]
    for_slots = [t for t in (*messages.slot_dump, messages.slot_request, messages.write) if t and "pp" in t]
    templates = [*for_slots, *filter(None, (messages.bank_dump, messages.bank_request))]
    if templates and not own:
        raise (
            file.table("kinds")
            .table(kind.id)
            .error("its messages name slots, so it needs a table under [banks].")
        )
    most = 1 << 14 if all("qq" in template for template in for_slots) else 128
    has_number = all("bb" in template for template in templates)
    taken: dict[tuple[int | None, int], str] = {}
    for bank in own if templates else ():
        table, end = file.table("banks").table(bank.id), bank.first + len(bank.labels)
        if end > most:
            raise table.error(
                f"its last slot has the number {end - 1}, and the messages hold {most - 1} at most."
            )
        if bank.number and not has_number:
            raise table.error(
                "a bank's 'number' needs 'bb' in the kind's messages for slots and banks.", "number"
            )
        for number in range(bank.first, end):
            if (other := taken.setdefault((bank.number, number), bank.id)) != bank.id:
                raise table.error(
                    f"its slots have the same numbers as those of '{other}'. Give it a 'number' or 'first'."
                )


def _bank_record(table: Table, size: int, width: int) -> tuple[RecordField, ...]:
    fields: list[RecordField] = []
    for row in table.rows("bank_record"):
        step, words = row.number("step", 0, size, 0), row.get("bytes", str).split()
        for repeat in range(row.number("count", 1, size, 1)):
            for shares in (shares for word in words for shares in _record_bytes(row, word, size, width)):
                at, shift = fields[-1].at + 1 if fields else 0, 0
                for offset, bits in shares:
                    fields.append(RecordField(at, shift, bits, offset + step * repeat))
                    shift += bits
                if len(fields) > size:
                    raise row.error(f"this names more than the patch's {size} bytes.")
        row.finish()
    if fields and (missing := set(range(size)) - {field.offset for field in fields}):
        raise table.error(f"'bank_record' lacks byte {min(missing)} of the patch.", "bank_record")
    return tuple(fields)


def _record_bytes(row: Table, word: str, size: int, width: int) -> Iterator[list[tuple[int, int]]]:
    """Yields, for each byte that a word stands for, the offsets that it holds and their numbers of bits.

    The last offset gets all the bits that are left, so that stray ones survive.
    """
    if (run := _RUN.fullmatch(word)) and int(run[1]) <= int(run[2] or run[1]) < size:
        yield from ([(offset, width)] for offset in range(int(run[1]), int(run[2] or run[1]) + 1))
        return
    if _SHARED.fullmatch(word):
        *parts, last = word.split("+")
        shares = [(int(part[:-2]), int(part[-1])) for part in parts]
        if (left := width - sum(bits for _, bits in shares)) > 0:
            yield [*shares, (int(last), left)]
            return
    raise row.error(f"'{word}' must be an offset in the patch, a run like 0-10, or one byte like 11:2+12.")
