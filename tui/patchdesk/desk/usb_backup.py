"""Puts patches into a copy of an instrument's own USB backup, for its panel to restore."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from patchdesk.desk.context import Context
from patchdesk.desk.export import refuse_original
from patchdesk.desk.files import (
    WriteResult,
    check_path,
    describe,
    lost_to_restore,
    one_of,
    patches_in,
    write_file,
    written,
)
from patchdesk.desk.transfers.places import named
from patchdesk.errors import FileError, InputError
from patchdesk.formats.opening import open_patches, read_file_bytes
from patchdesk.formats.patches.entry import Entry
from patchdesk.formats.patches.patch_file import PatchFile
from patchdesk.formats.saving import filled_svd
from patchdesk.words import counted, plain

SUFFIX = ".svd"


def open_base(context: Context, base: Path) -> PatchFile:
    """Returns the patches of the unit's own backup. Raises FileError if it is another file, or damaged."""
    own = open_patches(base, context.catalogue)
    if own.form != "svd":
        raise FileError(
            f"{plain(str(base))} is no .SVD. Save a backup to a stick on the panel, and choose that."
        )
    if own.problems:
        raise FileError(f"{plain(str(base))} is damaged at {own.problems[0]}. Save it again on the panel.")
    return own


def check_target(base: Path, target: Path) -> None:
    """Raises an error if the copy cannot be written there."""
    if target.suffix.lower() != SUFFIX:
        raise InputError(f"The copy is an .SVD too, so {plain(target.name)} must end in that.")
    check_path(target)
    refuse_original(base, target)


def fill_copy(
    context: Context, entries: Sequence[Entry], base: Path, target: Path, lost: Sequence[str] = ()
) -> WriteResult:
    """Writes `base` to `target`, with each patch in its slot. Every other byte stays as it is."""
    check_target(base, target)
    own = open_base(context, base)
    slots = [entry.slot for entry in own.entries]
    placed = {entry.slot: entry for entry in entries if entry.slot in slots}
    if not placed:
        raise InputError(
            f"There is no patch for a user slot of the {own.entries[0].device.short}. "
            "Name the slot for a single patch (--slot)."
        )
    if flawed := next((entry for entry in placed.values() if entry.flaws), None):
        raise FileError(f"Nothing was written, as {describe(flawed)} is not whole: {flawed.flaws[0]}.")
    kept = write_file(context, target, filled_svd(read_file_bytes(base), placed.values()))
    places = named((entry.patch.kind, entry.slot) for entry in placed.values())
    sentences = [f"Wrote {plain(str(target))}: a copy of {plain(base.name)}, with new patches in {places}."]
    if rest := len(entries) - len(placed):
        sentences.append(f"Passed over {counted(rest, 'patch')} with no user slot of its own.")
    sentences.append(
        "Restoring it on the panel replaces every user patch. No unit has been seen to take such a copy, "
        f"so keep {plain(base.name)}."
    )
    return written(" ".join(sentences), target, kept, lost)


def fill_copy_from(
    context: Context,
    source: Path,
    base: Path,
    target: Path,
    which: str | None = None,
    slot: str | None = None,
) -> WriteResult:
    """Fills a copy with a file's patches, or with the one that `which` names. `slot` moves a single patch."""
    patches = patches_in(context, source)
    refuse_original(patches[0].path, target)
    if which or slot:
        patches = [one_of(patches, which)]
    file, entries = patches[0].file, [one.entry for one in patches]
    for note in [*file.problems, *file.skipped]:
        context.user.tell(f"{source}: {note}")
    if slot:
        chosen = entries[0].device.slot(slot)
        if chosen.bank.kind != entries[0].patch.kind.id or not chosen.bank.writable:
            raise InputError(f"{chosen} is no user slot for {describe(entries[0])}.")
        entries = [replace(entries[0], slot=chosen)]
    device = open_base(context, base).entries[0].device
    return fill_copy(context, entries, base, target, lost_to_restore(file, device, with_settings=False))
