"""The one error that users see."""


class GaitmonError(Exception):
    """Bad input. The message is one line that names the cause and then the remedy."""
