"""Names the maker and model of a SysEx message, for the instruments that have no device file."""

import re

from patchdesk.words import counted, hex_bytes

# From the models' own dumps, the MIDI Implementations of the bundled instruments, KnobKraft's
# adaptations, the JD-Xi Editor and AMIDILIB. Related models share an ID; the best known one names it.
_MODELS = {
    "41 14": "Roland D-50",
    "41 16": "Roland MT-32",
    "41 42": "Roland GS",
    "41 46": "Roland JV-80",
    "41 6A": "Roland JV-1080",
    "41 00 04": "BOSS GT-5",
    "41 00 1B": "BOSS GT-3",
    "41 00 00 16": "Roland SH-201",
    "41 00 00 39": "Roland V-Piano",
    "41 00 00 3A": "Roland JUNO-DS",
    "41 00 00 41": "Roland GAIA SH-01",
    "41 00 00 00 0E": "Roland JD-Xi",
    "42 19": "Korg M1",
    "42 28": "Korg Wavestation",
    "42 36": "Korg 05R/W",
    "42 58": "Korg MS2000",
    "42 00 01 15": "Korg KROME",
    "42 00 01 2C": "Korg minilogue",
    "42 00 01 44": "Korg monologue",
    "42 00 01 4B": "Korg prologue",
    "42 00 01 51": "Korg minilogue xd",
    "42 00 01 57": "Korg NTS-1",
}

# Roland extends a model ID with leading zeros; its synths from before 1987 have a command where the
# device ID is, and no model ID in this place. Korg's follows 3n, and has three bytes if it starts with 00.
_MODEL_ID = re.compile(
    rb"\xf0(?:\x41[\x00-\x1f\x7f](\x00{0,5}[\x01-\x7f])|\x42[\x30-\x3f](\x00[\x00-\x7f]{2}|[\x01-\x7f]))"
)

# FxFloorBoard's comments are Roland data sets without Roland's ID. No maker has 00 00 00.
_FLOORBOARD_COMMENT = bytes.fromhex("F0 00 00 00 1B")
_NO_MAKER = {b"\x7d": "Non-commercial", b"\x7e": "Universal", b"\x7f": "Universal"}


def maker_id(data: bytes) -> bytes:
    """Returns the ID that `data` starts with: one byte, or three if the first is zero."""
    return data[:3] if data[:1] == b"\0" else data[:1]


def maker_label(identifier: bytes) -> str:
    """Returns the name of the maker with this ID, or else the ID in hex."""
    in_hex = hex_bytes(identifier)
    return _MAKERS.get(in_hex) or _NO_MAKER.get(identifier) or f"Maker {in_hex}"


def maker_name(message: bytes) -> str | None:
    """Returns the name of the maker whose SysEx this is, or None if the ID is unknown."""
    return _MAKERS.get(hex_bytes(maker_id(message[1:4])))


def foreign_model(message: bytes) -> str:
    """Returns a short name to group a file's SysEx by: the model where it is known, else the maker."""
    if message.startswith(_FLOORBOARD_COMMENT):
        return "FxFloorBoard comment"
    maker = maker_id(message[1:4].removesuffix(b"\xf7"))
    if not maker:
        return "Empty"
    if header := _MODEL_ID.match(message):
        model = header[1] or header[2]
        return _MODELS.get(hex_bytes(maker + model)) or f"{maker_label(maker)} model {hex_bytes(model)}"
    return maker_label(maker)


def describe_foreign(message: bytes) -> str:
    return f"{foreign_model(message)} SysEx, {counted(len(message), 'byte')}"


# By SysEx ID, after the MIDI Association's table (midi.org/SysExIDtable).
_MAKERS = {
    "01": "Sequential",
    "04": "Moog",
    "06": "Lexicon",
    "07": "Kurzweil",
    "08": "Fender",
    "0A": "AKG",
    "0D": "ADA",
    "0F": "Ensoniq",
    "10": "Oberheim",
    "11": "Apple",
    "12": "Grey Matter Response",
    "13": "Digidesign",
    "15": "JLCooper",
    "16": "Lowrey",
    "18": "E-mu",
    "1A": "ART",
    "1B": "Baldwin",
    "1C": "Eventide",
    "21": "SIEL",
    "22": "SynthAxe",
    "24": "Hohner",
    "26": "Ketron",
    "29": "PPG",
    "2F": "Elka",
    "30": "Dynacord",
    "31": "Viscount",
    "33": "Clavia",
    "35": "Generalmusic",
    "36": "Cheetah",
    "38": "Simmons",
    "39": "Soundcraft",
    "3A": "Steinberg",
    "3B": "Wersi",
    "3E": "Waldorf",
    "3F": "Quasimidi",
    "40": "Kawai",
    "41": "Roland",
    "42": "Korg",
    "43": "Yamaha",
    "44": "Casio",
    "47": "Akai",
    "48": "Victor",
    "4C": "Sony",
    "4E": "Teac",
    "50": "Matsushita",
    "51": "Fostex",
    "52": "Zoom",
    "55": "Suzuki",
    "00 00 07": "Digital Music",
    "00 00 09": "New England Digital",
    "00 00 0E": "Alesis",
    "00 00 10": "DOD",
    "00 00 15": "KAT",
    "00 00 16": "Opcode",
    "00 00 1A": "Allen & Heath",
    "00 00 1B": "Peavey",
    "00 00 1C": "360 Systems",
    "00 00 29": "Rocktron",
    "00 00 2D": "Rodgers",
    "00 00 2F": "Encore Electronics",
    "00 00 31": "Voce",
    "00 00 35": "Allen Organ",
    "00 00 3B": "MOTU",
    "00 00 4A": "Mesa Boogie",
    "00 00 4D": "Studio Electronics",
    "00 00 50": "MIDI Solutions",
    "00 00 59": "Marion Systems",
    "00 00 66": "Mackie",
    "00 01 05": "M-Audio",
    "00 01 06": "PreSonus",
    "00 01 0C": "Line 6",
    "00 01 36": "Radikal Technologies",
    "00 01 37": "Roger Linn Design",
    "00 01 38": "TC-Helicon",
    "00 01 3F": "Numark",
    "00 01 61": "Livid Instruments",
    "00 01 6C": "Source Audio",
    "00 01 72": "Kilpatrick Audio",
    "00 01 73": "iConnectivity",
    "00 01 74": "Fractal Audio",
    "00 01 77": "Nektar",
    "00 01 79": "DJ TechTools",
    "00 02 10": "Meris",
    "00 02 14": "Intellijel",
    "00 02 18": "Universal Audio",
    "00 02 1D": "Sensel",
    "00 02 23": "Red Panda",
    "00 02 26": "Electro-Harmonix",
    "00 02 37": "Buchla",
    "00 02 4A": "Groove Synthesis",
    "00 20 00": "Dream",
    "00 20 04": "Böhm",
    "00 20 0D": "MidiTemp",
    "00 20 13": "Kenton",
    "00 20 1A": "Fatar",
    "00 20 1F": "TC Electronic",
    "00 20 20": "Doepfer",
    "00 20 21": "Creative/E-mu",
    "00 20 29": "Novation",
    "00 20 2B": "Medeli",
    "00 20 31": "Emagic",
    "00 20 32": "Behringer",
    "00 20 33": "Access",
    "00 20 3A": "Propellerhead",
    "00 20 3B": "Red Sound",
    "00 20 3C": "Elektron",
    "00 20 3E": "MAM",
    "00 20 4D": "Vermona",
    "00 20 50": "Hartmann",
    "00 20 5F": "Sequentix",
    "00 20 63": "CME",
    "00 20 6B": "Arturia",
    "00 20 70": "OTO Machines",
    "00 20 72": "Blackstar",
    "00 20 76": "Teenage Engineering",
    "00 21 02": "Mutable Instruments",
    "00 21 05": "Fairlight",
    "00 21 07": "Modal Electronics",
    "00 21 09": "Native Instruments",
    "00 21 0B": "MFB",
    "00 21 10": "ROLI",
    "00 21 15": "Marshall",
    "00 21 16": "Kiwitechnics",
    "00 21 1A": "IK Multimedia",
    "00 21 1C": "Modor",
    "00 21 1D": "Ableton",
    "00 21 22": "Audiothingies",
    "00 21 24": "Morningstar",
    "00 21 25": "Hotone",
    "00 21 26": "Expressive E",
    "00 21 27": "Expert Sleepers",
    "00 21 32": "Bome",
    "00 21 35": "Dreadbox",
    "00 21 3B": "Blokas",
    "00 21 45": "Electra One",
    "00 21 49": "Bitwig",
    "00 21 56": "UDO Audio",
    "00 21 58": "Nonlinear Labs",
    "00 21 5B": "OXI Instruments",
    "00 21 62": "GS Music",
    "00 40 05": "AlphaTheta",
    "00 40 06": "Pioneer",
}
