"""KROME dumps and `.PCG` files, built from the published offsets with none of the code that reads them."""

from patchdesk.model.patch import Patch
from support.rig import CATALOGUE

KROME = CATALOGUE["krome"]
# Tempo, the two effect LFOs' tempi, and OSC 1's Tune.
TEMPO, FX_TEMPI, TUNE = 792, (620, 628), 1174
SIZES = {"program": 1884, "combi": 2628, "drumkit": 25112, "arp": 424, "global": 17344}
OBJECTS = {"program": 0x00, "combi": 0x01, "drumkit": 0x04, "arp": 0x16}
USER_BANK = 0x20000


def record(kind, name, numbers=(), order="big"):
    """An object with its name, these two-byte numbers by offset, and no other two-byte number."""
    data = bytearray(Patch.initial(KROME.kinds[kind]).data)
    for parameter in KROME.kinds[kind].layout.parameters:
        if parameter.encoding.size == 2:
            data[parameter.offset : parameter.end] = bytes(2)
    assert len(data) == SIZES[kind]
    if kind != "global":
        data[:24] = name.ljust(24).encode()
    for at, number in dict(numbers).items():
        data[at : at + 2] = number.to_bytes(2, order, signed=True)
    return bytes(data)


def program(name, order="big", tempo=12000, tune=-300):
    return record("program", name, {TEMPO: tempo, TUNE: tune, **dict.fromkeys(FX_TEMPI, 12000)}, order)


def kit(name, order="big", sample=300):
    return record("drumkit", name, {26: sample}, order)


def packed(data):
    groups = (data[at : at + 7] for at in range(0, len(data), 7))
    return b"".join(
        bytes([sum(byte >> 7 << n for n, byte in enumerate(group)), *(byte & 0x7F for byte in group)])
        for group in groups
    )


def current_dump(data):
    return bytes.fromhex("F0 42 30 00 01 15 75 00 30") + packed(data) + b"\xf7"


def slot_dump(kind, bank, index, data):
    head = bytes.fromhex("F0 42 30 00 01 15 73") + bytes([OBJECTS.get(kind, kind), bank, 0, index, 0x30])
    return head + packed(data) + b"\xf7"


def chunk(name, *bodies, checksum=0):
    body = b"".join(bodies)
    return name.encode() + len(body).to_bytes(4) + bytes([0, 0, 0, checksum]) + body


def bank(name, id, records, *, count=None, size=None, checksum=None):
    numbers = (len(records) if count is None else count, size or len(records[0]), id)
    body = b"".join([*(number.to_bytes(4) for number in numbers), *records])
    return chunk(name, body, checksum=sum(body) % 256 if checksum is None else checksum)


def pcg(*chunks, model=0x95, has_checksums=True):
    header = b"KORG" + bytes([model, 0, 0, 0, 0, has_checksums]) + bytes(6)
    return header + chunk("PCG1", *chunks)


def small_pcg(order="big", **options):
    """Programs A000, A001 and F000, a combination, two drum kits and the global settings."""
    return pcg(
        chunk("DIV1", bytes(44)),
        chunk(
            "PRG1",
            bank("PBK1", 0, [program("Felt", order), program("Tine", order, tempo=9050)], **options),
            bank("MBK1", 0x8000, [program("Last", order)]),
        ),
        chunk("CMB1", bank("CBK1", 1, [record("combi", "Stack", {TEMPO: 12000}, order)])),
        chunk("DKT1", bank("DBK1", 0, [kit("Dry", order)]), bank("DBK1", USER_BANK, [kit("Own", order)])),
        chunk("ARP1", bytes(100)),
        chunk("GLB1", record("global", "")),
    )
