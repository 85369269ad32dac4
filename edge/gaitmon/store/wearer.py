"""A wearer's name, in the one form under which walks are stored and found."""

import unicodedata

from gaitmon.errors import GaitmonError

MAX_WEARER_CHARACTERS = 100
# Control characters, undecodable bytes and line breaks.
_FORBIDDEN_CATEGORIES = {"Cc", "Cs", "Zl", "Zp"}


def clean_wearer(name: str | None) -> str | None:
    """The name without surrounding space and with its accents composed, or None if it is blank."""
    name = unicodedata.normalize("NFC", (name or "").strip())
    if len(name) > MAX_WEARER_CHARACTERS:
        raise GaitmonError(
            f"the wearer's name has {len(name)} characters; use at most {MAX_WEARER_CHARACTERS}"
        )
    if any(unicodedata.category(character) in _FORBIDDEN_CATEGORIES for character in name):
        raise GaitmonError("the wearer's name holds a control character; use one line of text")
    return name or None
