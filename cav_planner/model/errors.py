"""The error that a user can mend."""


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause, and is shown without a traceback."""
