"""A file or standard input as a stream of byte chunks, with any compression undone."""

import io
import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from itertools import chain

from .unpack import (
    DAMAGE,
    HEAD_BYTES,
    Chunks,
    InputError,
    read_chunks,
    spool_and_unzip,
    unpacker_for,
    unzip,
)

__all__ = ["STANDARD_INPUT", "Input", "InputError", "display_name", "open_input"]

STANDARD_INPUT = "-"
MAX_LAYERS = 4  # a .crx.gz in a zip archive has three
MAX_EXPANSION = 200  # real logs shrink by 2 to 15 times, a decompression bomb by 1,000 or more
FREE_EXPANSION_BYTES = 32 << 20  # small files may be as repetitive as they like


class Input:
    """An open input. Iterate over it once for its content."""

    def __init__(self, name: str, file: io.FileIO) -> None:
        self.name = name
        status = os.fstat(file.fileno())
        self.size = status.st_size if stat.S_ISREG(status.st_mode) else None
        self.head = b""  # the content's first bytes
        self.damage: str | None = None  # why unpacking stopped early, if it did
        self.on_progress: Callable[[int], object] | None = None  # gets `position`
        self._file = file
        self._piped_bytes = 0
        self._chunks = self._unpack()

    def __iter__(self) -> Chunks:
        for chunk in self._chunks:
            yield chunk
            if self.on_progress:
                self.on_progress(self.position)

    def close(self) -> None:
        """Let go of the unpackers, which ends their programs. A thread may be inside one."""
        self._chunks = iter(())

    @property
    def position(self) -> int:
        """How many bytes of the file, as it is stored, have been read."""
        return self._piped_bytes if self.size is None else self._file.tell()

    @property
    def damage_warning(self) -> str:
        return (
            f"{self.name}: its compression is damaged ({self.damage}), so a part may be missing "
            "or wrong. Copy or download it again."
        )

    @property
    def warnings(self) -> list[str]:
        """What the user should know, once the content has been read."""
        return [self.damage_warning] if self.damage else []

    def _read(self, count: int) -> bytes:
        try:
            chunk = self._file.read(count)
        except OSError as error:
            raise _unreadable(error) from error
        self._piped_bytes += len(chunk)
        return chunk

    def _unpack(self) -> Chunks:
        chunks = read_chunks(self._read)
        for layer in range(MAX_LAYERS + 1):
            chunks = self._peek(chunks)
            undo = unpacker_for(self.head)
            if undo is None:
                return chunks
            in_place = undo is spool_and_unzip and layer == 0 and self.size is not None
            chunks = self._guarded(unzip(self._file) if in_place else undo(chunks))
        raise InputError(f"it is packed more than {MAX_LAYERS} times over. Unpack it first.")

    def _peek(self, chunks: Chunks) -> Chunks:
        start = b""
        while len(start) < HEAD_BYTES and (chunk := next(chunks, b"")):
            start += chunk
        if not start and self.damage:
            raise InputError(f"it cannot be unpacked ({self.damage}). Copy or download it again.")
        if not start:
            raise InputError("it is empty. Check that the recording or download worked.")
        self.head = start[:HEAD_BYTES]
        return chain([start], chunks)

    def _guarded(self, chunks: Chunks) -> Chunks:
        """Pass on what one layer gives until it turns out to be damaged, and stop bombs."""
        total = 0
        try:
            for chunk in chunks:
                total += len(chunk)
                if total > FREE_EXPANSION_BYTES + MAX_EXPANSION * self.position:
                    raise InputError(
                        f"it unpacks to more than {MAX_EXPANSION} times its size, which no log "
                        "does. If you trust it, unpack it first."
                    )
                yield chunk
        except DAMAGE as error:
            self.damage = self.damage or ("cut short" if type(error) is EOFError else str(error))


def _unreadable(error: OSError) -> InputError:
    cures = {
        FileNotFoundError: "no such file. Check the name and the folder.",
        IsADirectoryError: "it is a folder. Give one of the logs in it.",
        PermissionError: "no permission to read it. Check its owner and mode with ls -l.",
    }
    return InputError(cures.get(type(error), f"{error.strerror}. Check the path and the disk."))


def display_name(path: str | os.PathLike[str]) -> str:
    """Return what messages call the input."""
    return "standard input" if path == STANDARD_INPUT else os.fspath(path)


def _open(path: str | os.PathLike[str]) -> io.FileIO:
    if path == STANDARD_INPUT and (sys.stdin is None or sys.stdin.isatty()):
        raise InputError("nothing is piped in. Pipe a log to the command, or name a file.")
    try:
        return io.FileIO(0, closefd=False) if path == STANDARD_INPUT else io.FileIO(path)
    except OSError as error:
        raise _unreadable(error) from error


@contextmanager
def open_input(path: str | os.PathLike[str]) -> Iterator[Input]:
    """Open a path, or `-` for standard input. The format is told by content, never by name."""
    name = display_name(path)
    try:
        with _open(path) as file, closing(Input(name, file)) as source:
            yield source
    except InputError as error:
        error.args = (f"{name}: {error}",)
        raise
