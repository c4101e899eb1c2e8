"""The folders that an admin has named for import or export. No other path on the server can be reached.

Users write a path as NAME/inside/it. It is resolved anew at each use, since a link may have changed.
"""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self

from recon_core.errors import ReconError
from worker.settings import PREFIX, Settings


@dataclass(frozen=True)
class NamedFolders:
    purpose: Literal["import", "export"]
    folders: Mapping[str, Path]

    @classmethod
    def of(cls, settings: Settings, purpose: Literal["import", "export"]) -> Self:
        folders = settings.import_dirs if purpose == "import" else settings.export_dirs
        return cls(purpose, {name: Path(os.path.realpath(folder)) for name, folder in folders.items()})

    def resolve(self, path: str) -> Path:
        """The real place of a user's path, which need not exist."""
        name, *parts = path.split("/")
        if name not in self.folders:
            raise ReconError(f"{path!r:.200} does not begin with an {self.purpose} folder. {self._choices()}")
        if not is_nameable(path):
            raise ReconError(f"{path!r:.200} has a control character in it. Use another name.")
        real = Path(os.path.realpath(self.folders[name].joinpath(*parts)))
        if ".." in parts or not real.is_relative_to(self.folders[name]):
            raise ReconError(
                f"{path!r:.200} leads out of the {self.purpose} folder {name!r}, by `..` or by a link. "
                "Name something inside it."
            )
        return real

    def _choices(self) -> str:
        if self.folders:
            return f"Begin it with one of these names: {', '.join(self.folders)}."
        return f"This service has none. Ask the operator to set {PREFIX}{self.purpose.upper()}_DIRS."


def is_nameable(path: str) -> bool:
    """False for control characters and for bytes that are no UTF-8: neither survives JSON or a database."""
    return not any(letter < " " or "\ud800" <= letter <= "\udfff" for letter in path)


def tidy(path: str) -> str:
    """Without doubled or trailing slashes and `.` parts, so that one file has one spelling."""
    name, *parts = path.split("/")
    return "/".join([name, *(part for part in parts if part not in ("", "."))])
