"""The error that a user can mend."""

BEGINNING, ENDING = 550, 200  # characters that are kept of a long message, which may quote a whole file


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause, and is shown without a traceback."""

    def __str__(self) -> str:
        message = super().__str__()
        return message if len(message) <= BEGINNING + ENDING else f"{message[:BEGINNING]} … {message[-ENDING:]}"
