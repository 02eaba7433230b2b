"""Every exit code, and the errors that lead to it."""

from enum import IntEnum

from ltrsp_ops import errors


class ExitCode(IntEnum):
    DONE = 0
    FAULTS_FOUND = 1
    BAD_INPUT = 2
    CONFLICT = 3
    NO_LEGAL_PLAN = 4
    SOLVER = 5
    STORAGE = 6
    HAND_OFF = 7
    DEFECT = 70
    INTERRUPTED = 130


_BY_ERROR = {
    errors.InputError: ExitCode.BAD_INPUT,
    errors.ConflictError: ExitCode.CONFLICT,
    errors.NoPlanError: ExitCode.NO_LEGAL_PLAN,
    errors.SolverError: ExitCode.SOLVER,
    errors.StorageError: ExitCode.STORAGE,
    errors.HandOffError: ExitCode.HAND_OFF,
}


def exit_code_of(error: errors.LtrspError) -> ExitCode:
    return next((code for kind, code in _BY_ERROR.items() if isinstance(error, kind)), ExitCode.DEFECT)
