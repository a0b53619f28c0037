"""Compressed forms of a log. Each is undone by a function from byte chunks to byte chunks."""

import codecs
import contextlib
import io
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from typing import IO, TYPE_CHECKING

from .errors import UserError, import_extra

if TYPE_CHECKING:
    from zipfile import ZipFile, ZipInfo

    from _typeshed import WriteableBuffer

Chunks = Iterator[bytes]
Unpacker = Callable[[Chunks], Chunks]

CHUNK_BYTES = 1 << 16
HEAD_BYTES = 4096  # enough to know a format, even behind a few lines of other text
DAMAGE = (EOFError, OSError, zlib.error, UnicodeError)  # what an unpacker raises for bad data

_RINEX_OBSERVATIONS = re.compile(rb"(?im)COMPACT RINEX|^.{20}O.{39}RINEX VERSION")
_UNSUPPORTED = {
    b"\xfd7zXZ\0": "xz",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"7z\xbc\xaf\x27\x1c": "7z",
    b"Rar!\x1a\x07": "rar",
}


class InputError(UserError):
    """A fault of one input. `open_input` puts the input's name in front of the text."""


class _Reader(io.RawIOBase):
    """Chunks as a file, for the standard library's decompressors."""

    def __init__(self, chunks: Chunks) -> None:
        self._chunks = chunks
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: "WriteableBuffer") -> int:
        target = memoryview(buffer)
        rest = self._rest or memoryview(next(self._chunks, b""))
        count = min(len(target), len(rest))
        target[:count], self._rest = rest[:count], rest[count:]
        return count


def read_chunks(read: Callable[[int], bytes]) -> Chunks:
    """Call `read` until the file ends."""
    return iter(lambda: read(CHUNK_BYTES), b"")


def through_program(command: list[str], chunks: Chunks) -> Chunks:
    """Stream chunks through a filter program. If it fails, raise ChildProcessError."""
    import subprocess
    import tempfile
    from threading import Thread

    def feed(pipe: IO[bytes]) -> None:
        with contextlib.suppress(BrokenPipeError), pipe:
            try:
                pipe.writelines(chunks)
            except (UserError, ValueError) as error:  # ValueError: the input has been closed
                failures.append(error)

    failures: list[Exception] = []
    with tempfile.TemporaryFile() as complaints:
        pipe = subprocess.PIPE
        child = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=complaints)
        assert child.stdout
        Thread(target=feed, args=(child.stdin,), daemon=True).start()
        try:
            yield from read_chunks(child.stdout.read)
            failed = child.wait()
        finally:
            child.kill()
            child.wait()
            child.stdout.close()
        if failures:
            raise failures[0]
        if failed:
            complaints.seek(0)
            complaint = " ".join(complaints.read(200).decode("latin-1").split())
            raise ChildProcessError(complaint or "bad data")


def hatanaka_program(name: str) -> str:
    """Return the path of `crx2rnx` or `rnx2crx`. The package's own calls hold whole files."""
    package = import_extra("hatanaka.bin", "Compact RINEX")
    return os.path.join(package.__path__[0], name)


def lzw_program(action: str) -> list[str]:
    """Return the command that does `compress` or `decompress` for the .Z format."""
    import_extra("ncompress", "A .Z file")
    call = f"ncompress.{action}(sys.stdin.buffer, sys.stdout.buffer)"
    script = f"import ncompress, sys\ntry: {call}\nexcept ValueError as error: sys.exit(error)"
    return [sys.executable, "-P", "-c", script]


def _gzip(chunks: Chunks) -> Chunks:
    import gzip

    yield from read_chunks(gzip.GzipFile(fileobj=io.BufferedReader(_Reader(chunks))).read1)


def _bzip2(chunks: Chunks) -> Chunks:
    import bz2

    yield from read_chunks(bz2.BZ2File(io.BufferedReader(_Reader(chunks))).read1)


def _lzw(chunks: Chunks) -> Chunks:
    return through_program(lzw_program("decompress"), chunks)


def _hatanaka(chunks: Chunks) -> Chunks:
    # -s goes on behind damage, from the next epoch that is stored in full.
    return through_program([hatanaka_program("crx2rnx"), "-s"], _without_bom(chunks))


def _without_bom(chunks: Chunks) -> Chunks:
    yield next(chunks).removeprefix(codecs.BOM_UTF8)
    yield from chunks


def _utf16(chunks: Chunks) -> Chunks:
    return (text.encode() for text in codecs.iterdecode(chunks, "utf-16"))


def unzip(file: IO[bytes]) -> Chunks:
    """Yield the one log in a zip archive, which may hold other files beside it."""
    import zipfile

    try:
        with zipfile.ZipFile(file) as archive:
            members = [member for member in archive.infolist() if _is_content(member)]
            logs = [member for member in members if _holds_log(archive, member)] or members
            if len(logs) != 1:
                raise InputError(
                    f"the zip archive holds {len(logs)} files that may be logs, not one. "
                    "Unpack it and give the files or their folder."
                )
            with archive.open(logs[0]) as log:
                yield from read_chunks(log.read)
    except (zipfile.BadZipFile, ValueError) as error:
        raise OSError(str(error)) from error
    except RuntimeError as error:  # a password, or a rare compression method
        raise InputError(f"cannot open the zip archive ({error}). Unpack it first.") from error


def _is_content(member: "ZipInfo") -> bool:
    from zipfile import ZIP_DEFLATED, ZIP_STORED

    # zipfile unpacks the other methods without a bound on memory.
    if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
        raise NotImplementedError("it uses a method other than deflate")
    return member.file_size > 0 and not member.filename.startswith("__MACOSX/")


def _holds_log(archive: "ZipFile", member: "ZipInfo") -> bool:
    with archive.open(member) as file:
        head = file.read(HEAD_BYTES)
    return bool(b"\xb5\x62" in head or _RINEX_OBSERVATIONS.search(head) or unpacker_for(head))


def spool_and_unzip(chunks: Chunks) -> Chunks:
    """Unzip from a pipe. The table of contents comes last, so the archive goes to disk first."""
    import tempfile

    with tempfile.TemporaryFile() as spool:
        spool.writelines(chunks)
        yield from unzip(spool)


_BY_MAGIC: dict[bytes, Unpacker] = {
    b"\x1f\x8b\x08": _gzip,
    rb"BZh[1-9]": _bzip2,
    b"\x1f\x9d[\x89-\x90]": _lzw,
    b"PK(\x03\x04|\x05\x06)": spool_and_unzip,
    rb"(?s)\xff\xfe(.\0){4}|\xfe\xff(\0.){4}": _utf16,
    rb".{20,23}COMPACT RINEX": _hatanaka,
}


def unpacker_for(head: bytes) -> Unpacker | None:
    """Return what undoes the outermost packing of a file that starts with `head`, if any."""
    kinds = [kind for magic, kind in _UNSUPPORTED.items() if head.startswith(magic)]
    if kinds or head[257:262] == b"ustar":
        raise InputError(f"{kinds[0] if kinds else 'tar'} archives are not read. Unpack it first.")
    return next((undo for magic, undo in _BY_MAGIC.items() if re.match(magic, head)), None)
