"""The paths of the user's folders and files."""

from pathlib import Path
from typing import NamedTuple

from platformdirs import PlatformDirs


class Folders(NamedTuple):
    """The four folders that the program writes to, and the paths inside them."""

    config: Path
    data: Path
    state: Path
    cache: Path

    @staticmethod
    def of_user() -> "Folders":
        """Returns the folders that the operating system gives the current user."""
        dirs = PlatformDirs("patchdesk", appauthor=False)
        return Folders(dirs.user_config_path, dirs.user_data_path, dirs.user_state_path, dirs.user_cache_path)

    @staticmethod
    def under(root: Path) -> "Folders":
        """Returns four folders inside `root`, as the demo uses."""
        return Folders(root / "config", root / "data", root / "state", root / "cache")

    @property
    def settings(self) -> Path:
        return self.config / "settings.toml"

    @property
    def favourites(self) -> Path:
        return self.config / "favourites.toml"

    @property
    def devices(self) -> Path:
        return self.config / "devices"

    @property
    def guesses(self) -> Path:
        return self.config / "names"

    @property
    def themes(self) -> Path:
        return self.config / "themes"

    @property
    def backups(self) -> Path:
        return self.data / "backups"

    @property
    def journal(self) -> Path:
        return self.state / "journal"

    @property
    def names(self) -> Path:
        return self.cache / "names.sqlite"

    @property
    def log(self) -> Path:
        return self.state / "errors.log"
