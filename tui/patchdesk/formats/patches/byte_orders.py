"""Decides the byte order of the Korg dumps in a file."""

from collections.abc import Iterable, Sequence

from patchdesk.formats.patches.grouping import Fragment
from patchdesk.formats.recording import Part
from patchdesk.model.byte_order import Misfits, joint_order, misfits
from patchdesk.model.encoding import ByteOrder
from patchdesk.model.kind import Kind
from patchdesk.model.patch import Patch
from patchdesk.words import counted


def byte_orders(groups: Sequence[tuple[Sequence[Fragment], Part]]) -> list[ByteOrder | None]:
    """Returns the order of each patch's dump, or None where there is no such question.

    All of a model's dumps decide together. One that leaves no doubt keeps its own order, as it must in
    a file that was joined from two.
    """
    kinds = [fragments[0][1].destination.kind for fragments, _ in groups]
    counts = [_misfits(kind, fragments) for kind, (fragments, _) in zip(kinds, groups, strict=True)]
    joint = {
        device: joint_order(
            one for kind, one in zip(kinds, counts, strict=True) if one and kind.device == device
        )
        for device in {kind.device for kind in kinds if kind.korg}
    }

    def order(kind: Kind, own: Misfits | None, part: Part) -> ByteOrder | None:
        if own is None:
            return None
        stands_alone = own.is_beyond_doubt or joint[kind.device] is ByteOrder.UNSURE
        return kind.byte_order or part.byte_order or (own.order if stands_alone else joint[kind.device])

    return [order(kind, own, part) for kind, own, (_, part) in zip(kinds, counts, groups, strict=True)]


def order_notes(patches: Iterable[Patch]) -> list[str]:
    """Returns a sentence on the patches whose order is unsure, and one on those that belie the setting."""
    unsure = contrary = 0
    for patch in (patch for patch in patches if patch.order):
        unsure += patch.is_order_unsure
        if patch.kind.byte_order:
            contrary += misfits(patch.kind, patch.raw).order not in (patch.order, ByteOrder.UNSURE)
    notes = {
        f"The two-byte values of {counted(unsure, 'patch')} fit either byte order, and are shown high byte "
        "first, which may be wrong.": unsure,
        f"The two-byte values of {counted(contrary, 'patch')} fit the other byte order than the setting "
        "low_byte_first gives. Remove it, and each file decides for itself.": contrary,
    }
    return [note for note, count in notes.items() if count]


def _misfits(kind: Kind, fragments: Sequence[Fragment]) -> Misfits | None:
    dump = kind.korg and next((data for _, _, data in fragments if data), None)
    return misfits(kind, dump) if dump else None
