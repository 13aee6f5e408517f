"""Files in the config folder, as a user would write them."""

from patchdesk.storage.folders import Folders


def write_config(name, text):
    path = Folders.of_user().config / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def write_settings(text):
    return write_config("settings.toml", text)
