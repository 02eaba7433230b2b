"""Errors that a user can act on. The command line prints them without a traceback."""


class LtrspError(Exception):
    """A failure whose message names the cause and the remedy."""


class InputError(LtrspError):
    """A file, value or flag that cannot be used."""


class SolverError(LtrspError):
    """A solver that is missing, unlicensed for the model, or failed."""


class NoPlanError(LtrspError):
    """No legal plan exists under the pins that were asked for."""
