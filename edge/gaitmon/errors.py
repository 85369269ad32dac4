"""The one error that users see."""

import os
import re

# What systemd's ProtectHome hides, down to the folder of one user.
_HOME = re.compile(r"""(?<![^\s'"(=])(/home/[^/\s]+|/root|/run/user/\d+)/""")


class GaitmonError(Exception):
    """Bad input. The message is one line that names the cause and then the remedy."""


def explain_hidden_home(message: str) -> str:
    """To a service, a file under a home folder seems missing or damaged, whatever the file is."""
    home = _HOME.search(message)
    if home and "INVOCATION_ID" in os.environ and not os.access(home[1], os.X_OK):
        return (
            f"{message.partition('; ')[0]}; the service cannot see {home[1]}, because ProtectHome "
            "hides the home folders, so move it to /etc/gaitmon/"
        )
    return message
