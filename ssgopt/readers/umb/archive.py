"""A tar file, plain or packed with gzip or xz, read once from start to end and never to disk."""

from __future__ import annotations

import functools
import gzip
import lzma
import posixpath
import re
import tarfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

from ssgopt.errors import InputError, TooLargeError
from ssgopt.support import clock
from ssgopt.support.files import PathLike

MAX_UNPACKED_BYTES = 2**34
"""The most bytes that an archive may hold."""
MAX_ENTRIES = 100_000
"""The most files and folders that an archive may hold."""
MAX_RATIO = 200
"""How many times its own size an archive may unpack to, beyond the first 256 MiB."""

_ANY_RATIO_BYTES = 2**28
_MAX_HEADER_BYTES = 2**16
_CHUNK = 2**22
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile)
_LONG_NAMES = (tarfile.GNUTYPE_LONGNAME, tarfile.XHDTYPE)


def entries(path: PathLike) -> Iterator[tuple[str, int, Callable[[], bytearray]]]:
    """Each file's name and size, and a function that reads it, valid until the next file."""
    try:
        with Path(path).open("rb") as file:
            magic = file.peek(6)[:6]
            stream: Any = file
            if magic.startswith(b"\x1f\x8b"):
                stream = gzip.GzipFile(fileobj=file)
            elif magic == b"\xfd7zXZ\x00":
                stream = lzma.LZMAFile(file)  # noqa: SIM115 (closing `file` is enough)
            allowed = _ANY_RATIO_BYTES + MAX_RATIO * Path(path).stat().st_size
            yield from _Tar(stream, path, min(allowed, MAX_UNPACKED_BYTES)).entries()
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}", path) from None


class _Tar:
    """`tarfile` parses each header. Its own loop would take a cut file for a whole one, and
    would read an extended header of any size."""

    def __init__(self, stream: IO[bytes], path: PathLike, allowed: int) -> None:
        self._stream, self._path, self._allowed = stream, path, allowed
        self._position = 0

    def entries(self) -> Iterator[tuple[str, int, Callable[[], bytearray]]]:
        long_name = None
        for _ in range(MAX_ENTRIES):
            if (entry := self._header()) is None:
                # A checksum of the packed data comes last.
                while chunk := self._chunk(_CHUNK):
                    self._check_size(len(chunk))
                return
            end = self._position + entry.size + -entry.size % tarfile.BLOCKSIZE
            self._check_size(entry.size)
            if entry.type in _LONG_NAMES and entry.size <= _MAX_HEADER_BYTES:
                long_name = _long_name(entry.type, bytes(self._read(entry.size)))
            else:
                name, long_name = posixpath.normpath(long_name or entry.name).lstrip("/"), None
                if entry.type in (tarfile.REGTYPE, tarfile.AREGTYPE):
                    yield name, entry.size, functools.partial(self._read, entry.size)
                elif not (entry.isdir() or entry.type == tarfile.XGLTYPE):
                    raise InputError(f"{name!r:.80} in the archive is not a plain file", self._path)
            while self._position < end:
                self._read(min(_CHUNK, end - self._position))
        raise TooLargeError(f"the archive has over {MAX_ENTRIES:,} entries", self._path)

    def _header(self) -> tarfile.TarInfo | None:
        block = bytes(self._read(tarfile.BLOCKSIZE))
        if not any(block):
            return None
        try:
            entry = tarfile.TarInfo.frombuf(block, "utf-8", "replace")
        except tarfile.TarError:
            raise self._damaged("a tar header is not valid") from None
        if entry.size < 0:
            raise self._damaged("a tar header is not valid")
        return entry

    def _read(self, size: int) -> bytearray:
        # Grown chunk by chunk, so that a false size in a header allocates nothing.
        data = bytearray()
        while len(data) < size:
            if not (chunk := self._chunk(min(_CHUNK, size - len(data)))):
                raise self._damaged("it ends early")
            data += chunk
        return data

    def _chunk(self, size: int) -> bytes:
        clock.check()
        try:
            chunk = self._stream.read(size)
        except _DAMAGE as error:
            raise self._damaged(str(error)) from None
        self._position += len(chunk)
        return chunk

    def _check_size(self, more: int) -> None:
        if self._position + more > self._allowed:
            raise TooLargeError(
                f"the archive unpacks to over {self._allowed >> 20:,} MiB, the limit for a file of "
                "its size; if it is a real game, unpack it to a plain tar file first",
                self._path,
            )

    def _damaged(self, detail: str) -> InputError:
        return InputError(f"the file is cut or damaged, or is not UMB: {detail}", self._path)


def _long_name(kind: bytes, data: bytes) -> str | None:
    text = data.decode(errors="replace")
    if kind == tarfile.GNUTYPE_LONGNAME:
        return text.rstrip("\0")
    match = re.search(r"^\d+ path=(.*)", text, re.MULTILINE)
    return match[1] if match else None
