"""What can go wrong in the service, beyond bad input."""

import errno
import re

from recon_core.errors import ReconError

DISK_FULL = "The disk of the data folder is full. Delete old jobs or datasets, or add space, and try again."


class ServiceError(Exception):
    """The service cannot start or go on, for a reason that its operator can mend."""


class NotFoundError(ReconError):
    """No dataset, job, upload or token has that id."""


class ConflictError(ReconError):
    """The thing exists, but its state does not allow the request."""


def summary(error: BaseException) -> str:
    """The first line of an error; a database's later lines quote the statement and its values."""
    return str(error).partition("\n")[0]


def is_disk_full(error: BaseException | None) -> bool:
    """Whether an error, or one that led to it, is a write that found no room."""
    while error is not None:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            return True
        if isinstance(error, OSError) and re.fullmatch(r"\d+ requested and \d+ written", str(error)):
            return True  # NumPy's short write, which has no errno
        if getattr(error, "sqlite_errorname", None) in ("SQLITE_FULL", "SQLITE_IOERR_SHMSIZE"):
            return True
        error = error.__cause__ or error.__context__
    return False
