"""The errors and warnings that users see."""


class RedriftError(ValueError):
    """Input that cannot be used. The message names the cause and, where there is one, the remedy."""


class RedriftWarning(UserWarning):
    """A result that needs care. The message says what to do."""
