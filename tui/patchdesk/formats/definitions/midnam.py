"""Reads MIDNAM, the XML of patch, note and controller names. Nothing is fetched, and no entity expanded."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from patchdesk.formats.definitions.definition import (
    Control,
    Definition,
    KeyList,
    Listed,
    Meaning,
    Program,
    mistake,
    tidy,
    whole_number,
)
from patchdesk.model.controllers import FULL_14_BITS

_LINE = "#line"  # No attribute of a document can have this name.
_DEEPEST = 32
_DEVICES = ("MasterDeviceNames", "ExtendingDeviceNames")
_LISTS = ("PatchNameList", "NoteNameList", "ControlNameList", "ValueNameList")


def read_midnam(text: str) -> list[Listed]:
    """Returns the document's devices, each with the names of all its models."""
    root = _parse(text)
    if root.tag != "MIDINameDocument":
        raise mistake(_line(root), f"a MIDNAM starts with <MIDINameDocument>, not <{tidy(root.tag)}>")
    found = []
    for device in (child for child in root if child.tag in _DEVICES):
        maker = device.findtext("Manufacturer", "")
        names = tuple(tidy(f"{maker} {model.text or ''}") for model in device.findall("Model"))
        if device.tag == "ExtendingDeviceNames" and (patches := device.find("PatchNameList")) is not None:
            # Its models are those that it plugs into.
            names = (tidy(f"{maker} {_name(patches)}"),)
        names = names or (tidy(maker),)
        found.append(Listed(names, partial(_read_device, root, device, names[0])))
    return found


def _parse(text: str) -> Element:
    """Returns the tree, with each element's line. expat opens no DTD unless it is given a way to."""
    parser, builder, depth = expat.ParserCreate(), TreeBuilder(), 0
    skipped = text[: len(text) - len(text.lstrip())].count("\n")

    def line() -> int:
        return parser.CurrentLineNumber + skipped

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > _DEEPEST:
            raise mistake(line(), f"elements are nested more than {_DEEPEST} deep")
        builder.start(tag, attributes | {_LINE: str(line())})

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    def refuse(*_: object) -> None:
        raise mistake(line(), "it declares an entity or a default, and patchdesk expands none")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = parser.AttlistDeclHandler = refuse
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        reason = f"this is not valid XML ({expat.ErrorString(error.code)})"
        raise mistake(error.lineno + skipped, reason) from None
    return builder.close()


def _line(element: Element) -> int:
    return int(element.attrib[_LINE])


def _name(element: Element) -> str:
    return tidy(element.get("Name", ""))


def _read_device(root: Element, device: Element, name: str) -> Definition:
    return _DeviceReader(root, device, name).read()


class _DeviceReader:
    """Reads one device. The lists that it refers to by name may be anywhere in the document."""

    def __init__(self, root: Element, device: Element, name: str) -> None:
        self._device = device
        self._definition = Definition(name)
        everywhere = (one for scope in (root, device) for one in scope.iter() if one.tag in _LISTS)
        self._lists = {(one.tag, one.get("Name")): one for one in everywhere}
        self._key_lists: dict[Element, KeyList] = {}
        self._used: set[Element] = set()

    def read(self) -> Definition:
        device, definition = self._device, self._definition
        name_sets = device.findall("ChannelNameSet")
        for name_set in name_sets:
            keys = self._keys(name_set)
            if len(name_sets) == 1:
                definition.keys, keys = keys, None
            for bank in name_set.findall("PatchBank"):
                self._bank(bank, keys)
        for patches in device.findall("PatchNameList"):
            if patches not in self._used:
                # An expansion's list: its bank depends on the socket that it sits in.
                self._patches(patches, _name(patches), None, None)
        unused = [one for one in device.iter("NoteNameList") if one not in self._used]
        if len(unused) == 1 and not definition.keys and not self._key_lists:
            definition.keys = self._key_list(unused.pop())
        for one in unused:
            definition.leave_out(_line(one), _name(one), "a list of key names that no patch uses")
        for control in device.iter("Control"):
            self._control(control)
        for commands in device.iter("DeviceModeEnable"):
            definition.leave_out(_line(commands), "DeviceModeEnable", "messages that switch a mode")
        return definition

    def _list(self, owner: Element, tag: str) -> Element | None:
        """Returns the list that an element holds, or refers to."""
        found = owner.find(tag)
        if found is None and (use := owner.find(f"Uses{tag}")) is not None:
            found = self._lists.get((tag, use.get("Name")))
            if found is None:
                self._definition.leave_out(_line(use), _name(use), "a list that is not in this file")
        if found is not None:
            self._used.add(found)
        return found

    def _keys(self, owner: Element) -> KeyList | None:
        notes = self._list(owner, "NoteNameList")
        return None if notes is None else self._key_list(notes)

    def _key_list(self, notes: Element) -> KeyList:
        if notes not in self._key_lists:
            self._key_lists[notes] = KeyList(_name(notes), dict(self._numbered(notes, "Note", 127)))
        return self._key_lists[notes]

    def _numbered(self, owner: Element, tag: str, highest: int) -> Iterator[tuple[int, str]]:
        for one in owner.iter(tag):
            self._definition.count_names(_line(one), 1)
            if (number := whole_number(one.get("Number"), highest)) is None:
                self._definition.leave_out(_line(one), _name(one), f"a number that is not 0 to {highest}")
            elif _name(one):
                yield number, _name(one)

    def _bank(self, bank: Element, keys: KeyList | None) -> None:
        patches, commands = self._list(bank, "PatchNameList"), bank.find("MIDICommands")
        if patches is not None:
            self._patches(patches, _name(bank), [] if commands is None else list(commands), keys)

    def _patches(
        self, patches: Element, bank: str, select: list[Element] | None, keys: KeyList | None
    ) -> None:
        """Reads a list. `select` has the commands that choose its bank, or is None if those are unknown."""
        definition = self._definition
        for patch in patches.findall("Patch"):
            line, name, own = _line(patch), _name(patch), patch.findall("PatchMIDICommands/*")
            commands = [*(select or ()), *own]
            definition.count_names(line, 1 + len(commands) // 8)
            changes = [one.get("Number") for one in commands if one.tag == "ProgramChange"]
            if not any(one.tag == "ProgramChange" for one in own):
                changes.append(patch.get("ProgramChange"))
            numbers = {
                whole_number(one.get("Control"), 127): whole_number(one.get("Value"), 127)
                for one in commands
                if one.tag != "ProgramChange"
            }
            if len(changes) > 1 or numbers.keys() - {0, 32}:
                definition.leave_out(line, name, "selecting it takes more than bank select and a program")
            elif (number := whole_number(changes[0], 127)) is None or None in numbers.values():
                definition.leave_out(line, name, "its program or bank number is not 0 to 127")
            else:
                program = Program(line, name, bank, numbers.get(0), numbers.get(32), number)
                definition.programs.append(
                    replace(
                        program,
                        label=tidy(patch.get("Number", "")),
                        keys=self._keys(patch) or keys,
                        is_selectable=select is not None or bool(numbers),
                    )
                )

    def _control(self, element: Element) -> None:
        line, name, type = _line(element), _name(element), element.get("Type", "7bit").lower()
        highest = {"7bit": 127, "14bit": 31, "nrpn": FULL_14_BITS}.get(type)
        number = whole_number(element.get("Number"), highest or 0)
        if highest is None or number is None:
            reason = (
                f"a {type} control's number is 0 to {highest}" if highest else f"its type is {tidy(type)}"
            )
            self._definition.leave_out(line, name, reason)
            return
        control = Control(line, name, nrpn=number) if type == "nrpn" else Control(line, name, (number,))
        if type == "14bit":
            control = replace(control, cc=(number, number + 32), high=FULL_14_BITS)
        if (values := element.find("Values")) is not None:
            control = self._with_values(control, values)
        self._definition.controls.append(control)

    def _with_values(self, control: Control, values: Element) -> Control:
        """Returns the control with its range and names. A name holds up to the next one's number."""
        low, high = (whole_number(values.get(key), FULL_14_BITS) for key in ("Min", "Max"))
        low, high = low or 0, control.high if high is None else high
        if low > high:
            self._definition.leave_out(control.line, control.name, "a range that runs backwards")
            return control
        names = self._list(values, "ValueNameList")
        named = (
            sorted(dict(self._numbered(names, "Value", FULL_14_BITS)).items()) if names is not None else []
        )
        ends = [*(number - 1 for number, _ in named[1:]), high]
        # One name alone, such as Off, marks a point of an amount.
        meanings = [
            Meaning(number, max(number, end) if len(named) > 1 else number, name)
            for (number, name), end in zip(named, ends, strict=False)
        ]
        default = whole_number(values.get("Default"), high)
        return replace(control, low=low, high=high, default=default, meanings=tuple(meanings))
