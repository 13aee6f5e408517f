"""Makes automatic backups fail."""

import shutil


def block_backups(rig):
    """Puts a file where their folder should be, and returns it."""
    folder = rig.context.backups.folder
    shutil.rmtree(folder, ignore_errors=True)
    folder.parent.mkdir(parents=True, exist_ok=True)
    folder.write_text("in the way")
    return folder
