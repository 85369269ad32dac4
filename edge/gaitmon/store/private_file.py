"""Writes an export or a report: for its owner alone, and whole or not at all."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gaitmon.errors import GaitmonError

STANDARD_OUTPUT = (Path("-"), Path("/dev/stdout"))
# SQLite keeps a history's latest walks beside it, in files with these endings.
_ENDINGS = ("", "-wal", "-shm")


@contextmanager
def private_file(target: Path, made_from: Path) -> Iterator[Path]:
    """Yields a path to write to, which replaces `target` if all goes well."""
    # No shell expands the ~ in `--out=~/walk.csv`.
    target = Path(os.path.expanduser(target))  # noqa: PTH111
    try:
        final, source = Path(os.path.realpath(target)), os.path.realpath(made_from)
        is_stream = target in STANDARD_OUTPUT or (target.exists() and not target.is_file())
        if not is_stream and any(_is_same(final, Path(source + end)) for end in _ENDINGS):
            raise GaitmonError(f"{target} is what is being read; give --out another name")
        descriptor, name = tempfile.mkstemp(
            ".part", ".gaitmon-", None if is_stream else final.parent
        )
        os.close(descriptor)
        draft = Path(name)
        try:
            yield draft
            if is_stream:
                _pour(draft, target)
            else:
                draft.replace(final)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise GaitmonError(f"cannot write {target}: {cause}; give --out another place") from error


def _is_same(one: Path, other: Path) -> bool:
    return one == other or (one.exists() and other.exists() and one.samefile(other))


def _pour(draft: Path, target: Path) -> None:
    """A pipe or a device must not be replaced, and a writer may need a file that can seek."""
    with draft.open("rb") as content:
        if target in STANDARD_OUTPUT:
            shutil.copyfileobj(content, sys.stdout.buffer)
        else:
            with target.open("wb") as stream:
                shutil.copyfileobj(content, stream)
