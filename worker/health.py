"""A host's health check: does it reach all that a worker needs?

A busy worker answers no ping, and its supervisor already restarts a dead one, so neither is checked here.
"""

import os
import sys

from recon_core.errors import ReconError
from worker.errors import ServiceError
from worker.queue import Queue
from worker.settings import Settings
from worker.store import Store
from worker.store.folder import DataFolder


def check(settings: Settings) -> None:
    """Raise a `ServiceError` that names the first thing that is wrong."""
    try:
        if DataFolder(settings.data_dir).read_id() is None:
            raise ServiceError(
                f"There is no data folder at {settings.data_dir}. Mount it, or check --data-dir."
            )
        store = Store.open(settings)
    except ReconError as error:
        raise ServiceError(str(error)) from None
    if not os.access(store.folder.work, os.W_OK):
        raise ServiceError("The data folder is not writable. Check its owner, and how it is mounted.")
    for folders, access in ((settings.import_dirs, os.R_OK), (settings.export_dirs, os.W_OK)):
        for name, folder in folders.items():
            if not (folder.is_dir() and os.access(folder, access)):
                raise ServiceError(
                    f"The folder {name}, at {folder}, cannot be used. Mount it, or check its owner."
                )
    if Queue(store).length() is None:
        raise ServiceError("The broker does not answer. Check that it runs, and SEISRECON_BROKER_URL.")


if __name__ == "__main__":  # the first release's form of `seisrecon health`
    try:
        check(Settings.load())
    except (ReconError, ServiceError) as problem:
        sys.exit(str(problem))
