"""The two ways in which a request ends without an answer."""


class InputError(ValueError):
    """The request is malformed or past a limit. The command line exits with status 2."""


class NoResultError(RuntimeError):
    """The request is sound, but no result came of it. The command line exits with status 1."""


class ContradictionError(NoResultError):
    """Numbers that must fit together do not, so one of them is wrong."""


class NotFoundError(NoResultError):
    """No relation showed, or the one that showed did not stand up."""
