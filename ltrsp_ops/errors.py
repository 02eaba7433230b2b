"""Errors that a user can act on. The command line prints them without a traceback."""


class LtrspError(Exception):
    """A failure whose message names the cause and the remedy."""


class InputError(LtrspError):
    """A file, value or flag that cannot be used."""


class SolverError(LtrspError):
    """A solver that is missing, unlicensed for the model, or failed."""


class SolverMemoryError(SolverError):
    """The model is too large for the machine."""


class NoPlanError(LtrspError):
    """No legal plan exists under the pins, or the rollback, that was asked for."""


class ConflictError(LtrspError):
    """The memory has moved on: a menu is stale, or someone else chose first."""


class AlreadyRunningError(ConflictError):
    """Another process is doing the same work."""


class StorageError(LtrspError):
    """The memory cannot be read or written: a full disk, a read-only folder, a damaged or newer file."""


class FileInUseError(StorageError):
    """One file is held open by another program. The disk is sound, so other files can be written."""


class HandOffError(LtrspError):
    """A plan is stored, but the command that passes it on failed."""
