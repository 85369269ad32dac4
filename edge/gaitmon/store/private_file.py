"""Writes an export or a report: for its owner alone, and whole or not at all."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gaitmon.errors import GaitmonError


@contextmanager
def private_file(target: Path, made_from: Path) -> Iterator[Path]:
    """Yields a path to write to, which replaces `target` if all goes well."""
    try:
        if target.exists() and made_from.exists() and target.samefile(made_from):
            raise GaitmonError(f"{target} is what is being read; give --out another name")
        if target.exists() and not target.is_file():
            yield target  # Such as /dev/stdout, which must not be replaced.
            return
        final = Path(os.path.realpath(target))
        descriptor, name = tempfile.mkstemp(prefix=".gaitmon-", dir=final.parent)
        os.close(descriptor)
        try:
            yield Path(name)
            Path(name).replace(final)
        finally:
            Path(name).unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise GaitmonError(f"cannot write {target}: {cause}; give --out another place") from error
