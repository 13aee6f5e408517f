"""Puts what messages carry into a patch."""

from dataclasses import replace

from patchdesk.model.device import Device
from patchdesk.model.patch import Patch
from patchdesk.protocols.events import Content, Data, Value


def with_content(patch: Patch, content: Content) -> Patch:
    if isinstance(content, Value):
        return patch.with_value(content.parameter, content.value)
    if not isinstance(content, Data):
        return replace(patch, packets=(*patch.packets, content.packet))
    patch = patch.with_data(content.offset, content.data)
    return patch if content.version is None else replace(patch, version=content.version)


def is_dump(device: Device, content: Content) -> bool:
    """Whether it is part of a whole patch on its way, and not the report of an edit."""
    if not isinstance(content, Data):
        return not isinstance(content, Value)
    block = content.kind.block_at(content.offset)
    if len(content.data) >= (block.least or block.size):
        return True
    parameters = content.kind.layout.at(content.offset)
    return all(parameter.end < content.end for parameter in parameters)
