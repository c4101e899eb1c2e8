"""What can go wrong in the service, beyond bad input."""

import errno
import re
from collections.abc import Iterator

from recon_core.errors import ReconError

DISK_FULL = "The disk of the data folder is full. Delete old jobs or datasets, or add space, and try again."
OUT_OF_MEMORY = "A worker ran out of memory. Use smaller windows, or fewer workers on that host."

PASSING_FAULTS = (errno.EIO, errno.ESTALE, errno.ENOTCONN, errno.ETIMEDOUT, errno.EHOSTDOWN, errno.EBUSY)


class ServiceError(Exception):
    """The service cannot start or go on, for a reason that its operator can mend."""


class NotFoundError(ReconError):
    """No dataset, job, upload or token has that id."""


class ConflictError(ReconError):
    """The thing exists, but its state does not allow the request."""


class TooLargeError(ReconError):
    """An upload is over the size limit."""


def summary(error: BaseException) -> str:
    """The first line of an error; a database's later lines quote the statement and its values."""
    return str(error).partition("\n")[0]


def _with_causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def is_disk_full(error: BaseException) -> bool:
    """Whether an error, or one that led to it, is a write that found no room."""
    for cause in _with_causes(error):
        if isinstance(cause, OSError) and cause.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            return True
        if isinstance(cause, OSError) and re.fullmatch(r"\d+ requested and \d+ written", str(cause)):
            return True  # NumPy's short write, which has no errno
        if getattr(cause, "sqlite_errorname", None) in ("SQLITE_FULL", "SQLITE_IOERR_SHMSIZE"):
            return True
    return False


def disk_fault(error: BaseException) -> OSError | None:
    """The error of a disk behind this one, if waiting may mend it, as when a share drops out."""
    if isinstance(error, OSError):
        return error
    faults = (cause for cause in _with_causes(error) if isinstance(cause, OSError))
    return next((fault for fault in faults if fault.errno in PASSING_FAULTS), None)
