"""Downloads a PhysioNet collection, checks each file, and resumes where it was cut off."""

import gzip
import hashlib
import logging
import re
import zlib
from concurrent.futures import ThreadPoolExecutor
from http import HTTPStatus
from http.client import HTTPException, IncompleteRead
from pathlib import Path
from urllib.error import HTTPError, URLError
from urllib.request import Request, urlopen

from tqdm import tqdm

from gaitmon.errors import GaitmonError

_CHECKSUMS = "SHA256SUMS.txt"
# Pictures, web pages and backups are left behind, and so is any name that could leave the folder.
_WANTED = re.compile(r"([0-9a-f]{64}) [ *]?([\w-]+\.(?:hea|let|rit|ts|txt)|RECORDS)", re.ASCII)
# The largest file of either collection has about 3 MB.
_MAX_FILE_BYTES = 32 * 2**20
_ATTEMPTS = 4
_TIMEOUT_S = 30
_CONNECTIONS = 4

log = logging.getLogger("gaitmon")


def download_collection(url: str, folder: Path) -> None:
    """Make `folder` hold every recording listed at `url`. Files already right are left alone."""
    listing = folder / _CHECKSUMS
    pool = ThreadPoolExecutor(_CONNECTIONS)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _download(f"{url}/{_CHECKSUMS}", listing, None)
        lines = map(_WANTED.fullmatch, listing.read_text("latin-1").splitlines())
        checksums = {line[2]: line[1] for line in lines if line}
        if not checksums:
            raise GaitmonError(f"{url}/{_CHECKSUMS} lists no recordings; check --url")
        missing = [name for name, sha256 in checksums.items() if not _held(folder / name, sha256)]
        log.info("%s: fetching %d of %d files", folder.name, len(missing), len(checksums))
        done = pool.map(lambda n: _download(f"{url}/{n}", folder / n, checksums[n]), missing)
        for _ in tqdm(done, folder.name, len(missing), unit="file", disable=None):
            pass
    except OSError as error:
        raise GaitmonError(
            f"cannot write in {folder}: {error.strerror}; make room, or choose another --data"
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)
    print(f"{folder}: {len(checksums)} files verified")


def _held(path: Path, sha256: str) -> bool:
    """A copy that the user has gzipped counts too, since gaitmon reads it as it is."""
    return _checksum(path) == sha256 or _checksum(path.with_name(f"{path.name}.gz")) == sha256


def _checksum(path: Path) -> str | None:
    try:
        content = path.read_bytes()
        return hashlib.sha256(
            gzip.decompress(content) if path.suffix == ".gz" else content
        ).hexdigest()
    except (OSError, EOFError, zlib.error):
        return None


def _download(url: str, path: Path, sha256: str | None) -> None:
    partial = path.with_name(f"{path.name}.part")
    if sha256 is None:
        # Nothing would show that the two halves belong together.
        partial.unlink(missing_ok=True)
    for _ in range(_ATTEMPTS):
        try:
            _append_rest(url, partial)
        except HTTPError as error:
            cause = f"the server answers {error.code} {error.reason}"
        except (URLError, HTTPException, ConnectionError, TimeoutError) as error:
            cause = str(getattr(error, "reason", error))
        else:
            if sha256 in (None, _checksum(partial)):
                partial.replace(path)
                return
            cause = "its checksum is wrong"
            partial.unlink()
    raise GaitmonError(
        f"cannot fetch {url}: {cause}; run fetch again to resume, or try another --url"
    )


def _append_rest(url: str, partial: Path) -> None:
    held = partial.stat().st_size if partial.exists() else 0
    request = Request(url, headers={"Range": f"bytes={held}-"} if held else {})
    try:
        response = urlopen(request, timeout=_TIMEOUT_S)
    except HTTPError as error:
        if error.code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
            return  # Nothing is left to fetch. The checksum decides whether that is right.
        raise
    # A server may pass over the range and send the whole file.
    mode = "ab" if response.status == HTTPStatus.PARTIAL_CONTENT else "wb"
    with response, partial.open(mode) as file:
        while chunk := response.read1(65536):
            file.write(chunk)
            if file.tell() > _MAX_FILE_BYTES:
                raise GaitmonError(f"{url} is over {_MAX_FILE_BYTES >> 20} MiB; check --url")
        if response.length:
            raise IncompleteRead(b"", response.length)
