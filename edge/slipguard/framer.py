"""Find UBX frames in a byte stream that also holds other things, and has holes.

A frame is B5 62, class, id, a 16-bit length, the payload, and a Fletcher checksum. Since a length
can lie, a candidate that fails costs only its sync bytes: the search goes on right behind them.
"""

from .compat import Callable

SYNC = b"\xb5\x62"
RAWX_START = b"\xb5\x62\x02\x15"
MAX_PAYLOAD = 8176  # RAWX with 255 measurements; u-blox sends nothing longer

_HEADER = 6
_OVERHEAD = 8
_SLACK = 256  # room beyond one frame, so that each refill of the buffer makes real progress
_LAST_CLASS = 0x29  # sync bytes before a higher class are chance, in RTCM say, and no damage


def checksum(body: bytes | bytearray | memoryview) -> bytes:
    """Return the two checksum bytes for a frame's class, id, length and payload."""
    first = second = 0
    for byte in body:
        first += byte
        second += first
    return bytes((first & 255, second & 255))


def build_frame(cls: int, id: int, payload: bytes | bytearray) -> bytes:
    body = bytes((cls, id, len(payload) & 255, len(payload) >> 8)) + payload
    return SYNC + body + checksum(body)


class Framer:
    """Calls `on_frame(frame, offset)` for each good frame; the view is valid during the call."""

    frames: int
    bad_frames: int
    _on_frame: "Callable[[memoryview, int], object]"
    _max_payload: int
    _buffer: bytearray
    _view: memoryview
    # _sums[i + 2] is the second Fletcher sum of the stream through _buffer[i]. The checksum of
    # any span follows from four of them, so a flood of false headers costs no more than data.
    _sums: bytearray
    _offset: int  # of _buffer[0] in the stream
    _start: int  # first byte that may still begin a frame
    _end: int
    _probe: int  # where the search for a good RAWX behind a waiting candidate has got to

    def __init__(
        self, on_frame: "Callable[[memoryview, int], object]", max_payload: int = MAX_PAYLOAD
    ) -> None:
        self.frames = self.bad_frames = 0
        self._on_frame = on_frame
        self._max_payload = max_payload
        self._buffer = bytearray(max_payload + _OVERHEAD + _SLACK)
        self._view = memoryview(self._buffer)
        self._sums = bytearray(len(self._buffer) + 2)
        self._offset = self._start = self._end = self._probe = 0

    @property
    def settled(self) -> int:
        """The stream offset before which no further frame can start."""
        return self._offset + self._start

    def feed(self, chunk: bytes | bytearray | memoryview) -> None:
        rest = memoryview(chunk)
        while len(rest):
            if self._end == len(self._buffer):
                self._compact()
            count: int = min(len(rest), len(self._buffer) - self._end)
            self._view[self._end : self._end + count] = rest[:count]
            rest = rest[count:]
            self._sum_up(count)
            self._scan(False)

    def flush(self) -> None:
        """End of stream: a frame that is still open is damaged, and may hide good ones."""
        self._scan(True)
        self._start = self._end

    def _compact(self) -> None:
        start = self._start
        kept = self._end - start
        self._view[:kept] = self._view[start : self._end]
        sums = memoryview(self._sums)
        sums[: kept + 2] = sums[start : self._end + 2]
        self._offset += start
        self._probe -= min(start, self._probe)
        self._start = 0
        self._end = kept

    def _sum_up(self, count: int) -> None:
        buffer, sums, end = self._buffer, self._sums, self._end
        second: int = sums[end + 1]
        first: int = second - sums[end]
        for at in range(end, end + count):
            first += buffer[at]
            sums[at + 2] = second = (second + first) & 255
        self._end += count

    def _scan(self, final: bool) -> None:
        while True:
            at: int = self._buffer.find(SYNC, self._start, self._end)
            if at < 0:
                open_sync = self._start < self._end and self._buffer[self._end - 1] == 0xB5
                self._start = self._end - 1 if open_sync else self._end
                return
            self._start = at
            end = self._claimed_end(at)
            if end > self._end and not (final or self._good_rawx_behind(at)):
                return
            if at < end <= self._end and self._checksum_holds(at, end):
                self._start = end
                self.frames += 1
                self._on_frame(self._view[at:end], self._offset + at)
            else:
                self._start = at + 2
                if at + 2 == self._end or self._buffer[at + 2] <= _LAST_CLASS:
                    self.bad_frames += 1

    def _claimed_end(self, at: int) -> int:
        """Return where the candidate at `at` ends, as far as is known; `at` if it is no frame."""
        buffer = self._buffer
        if at + _HEADER > self._end:
            return at + _OVERHEAD
        length: int = buffer[at + 4] + 256 * buffer[at + 5]
        return at if length > self._max_payload else at + _OVERHEAD + length

    def _checksum_holds(self, at: int, end: int) -> bool:
        sums = self._sums
        first_before: int = sums[at + 3] - sums[at + 2]
        first: int = sums[end - 1] - sums[end - 2] - first_before
        second: int = sums[end - 1] - sums[at + 3] - (end - at - 4) * first_before
        return first & 255 == self._buffer[end - 2] and second & 255 == self._buffer[end - 1]

    def _good_rawx_behind(self, waiting: int) -> bool:
        """Has a whole RAWX arrived inside the waiting candidate? Then its length was a lie.

        Without this, one damaged length could hold back the verdicts on many epochs.
        """
        self._probe = max(self._probe, waiting + 2)
        while True:
            at: int = self._buffer.find(RAWX_START, self._probe, self._end)
            if at < 0:
                self._probe = max(self._probe, self._end - len(RAWX_START))
                return False
            self._probe = at
            end = self._claimed_end(at)
            if end > self._end:
                return False
            if end > at and self._checksum_holds(at, end):
                return True
            self._probe = at + 2
