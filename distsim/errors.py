"""The two ways a job fails, and the one way it warns."""


class InputError(ValueError):
    """Bad input or usage. Nothing was written; the command line exits with status 2."""


class RunError(RuntimeError):
    """A job that could not finish, or missed its tolerance. The command line exits with 1."""


class DistsimWarning(UserWarning):
    """Something that was assumed or dropped, which the user should know of."""
