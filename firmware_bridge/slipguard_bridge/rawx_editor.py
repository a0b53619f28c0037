"""Carry out edits in RXM-RAWX frames.

Readers see a loss of lock where locktime is 0 or has fallen, or where subHalfCyc has changed. So
a mark restarts locktime, and a mend lets it count on. Either way the written locktime then runs
on its own, until it meets the receiver's again at the latest when both stop counting.
"""

import math
import struct
from dataclasses import dataclass

from slipguard.frames import checksum
from slipguard.rawx import (
    CP_VALID,
    FIRST_MEASUREMENT,
    MAX_LOCKTIME_MS,
    MEASUREMENT_SIZE,
    SUB_HALF_CYC,
)

from .edits import Edit, Edits, SignalKey
from .rawx_names import identify

_MEASUREMENT = struct.Struct("<8xd4xBBBxH2xBxBx")  # cpMes, three ids, locktime, cpStdev, trkStat
_CP_MES, _LOCKTIME, _TRK_STAT = 8, 24, 30  # offsets in a measurement
_VERSION = 19  # offset in the frame; version 0 has no sigId
_UNUSABLE_STDEV = 15


@dataclass(slots=True)
class _Lock:
    """A signal's lock at its last written phase: as the receiver told it, and as it was written."""

    time_ms: int
    received_ms: int
    written_ms: int
    received_half: int
    written_half: int
    mended_before: bool = False
    lost_meanwhile: bool = False  # the receiver has reported a loss of lock since, without a phase

    def is_lost(self, locktime_ms: int, half: int) -> bool:
        """Does the receiver report a loss of lock?"""
        return locktime_ms == 0 or locktime_ms < self.received_ms or half != self.received_half

    def counted_on(self, time_ms: int, locktime_ms: int) -> int:
        """Return the locktime to write if lock has been kept."""
        counted = self.written_ms + max(time_ms - self.time_ms, 0)
        return min(counted, max(MAX_LOCKTIME_MS, locktime_ms))

    def followed(self, time_ms: int, locktime_ms: int) -> int:
        """Return the locktime to write where the receiver's has not fallen."""
        if self.written_ms == self.received_ms:
            return locktime_ms
        closest = min if self.written_ms < self.received_ms else max
        return closest(self.counted_on(time_ms, locktime_ms), locktime_ms)

    def without_phase(self, time_ms: int, locktime_ms: int, half: int) -> tuple[int, int]:
        """Return locktime and subHalfCyc for a measurement that has no phase.

        Some readers carry a mark from here to the next phase, where it may turn out to be mended,
        so the mark is withheld until then. That is done only for a signal that has been mended
        before: a log in which nothing is ever found must stay as it is.
        """
        if not (self.lost_meanwhile or self.is_lost(locktime_ms, half)):
            return self.followed(time_ms, locktime_ms), self.written_half
        self.lost_meanwhile = True
        if not self.mended_before:
            return locktime_ms, half
        return max(self.counted_on(time_ms, locktime_ms), 1), self.written_half

    def with_phase(self, time_ms: int, locktime_ms: int, half: int, edit: Edit) -> tuple[int, int]:
        """Return locktime and subHalfCyc for a phase that is written."""
        withheld = self.lost_meanwhile and self.mended_before
        # Other readers, rtkrcv among them, pass over a mark that has no phase. So it is made again.
        again = edit.mark and self.lost_meanwhile and not withheld
        if edit.mend:
            self.written_ms = max(self.counted_on(time_ms, locktime_ms), locktime_ms, 1)
            self.mended_before = True
        elif edit.mark or withheld or self.is_lost(locktime_ms, half):
            self.written_ms, self.written_half = self._restarted(time_ms, locktime_ms, half), half
        else:
            self.written_ms = self.followed(time_ms, locktime_ms)
        self.time_ms, self.lost_meanwhile = time_ms, False
        self.received_ms, self.received_half = locktime_ms, half
        return 0 if again else self.written_ms, self.written_half

    def _restarted(self, time_ms: int, locktime_ms: int, half: int) -> int:
        """Return the locktime to write at a loss of lock: 0, unless the receiver's mark shows."""
        if locktime_ms < min(self.received_ms, self.written_ms):
            return locktime_ms
        if half not in (self.received_half, self.written_half):
            return self.followed(time_ms, locktime_ms)
        return 0


class RawxEditor:
    """Edits the frames of one stream, in their order."""

    def __init__(self, edits: Edits) -> None:
        self._edits = edits
        self._locks: dict[SignalKey, _Lock] = {}
        self._keys: dict[tuple[int, int, int], SignalKey] = {}

    def edited(self, frame: bytes, time_ms: int) -> bytes:
        """Return a good RAWX frame with the edits of the current epoch."""
        out = bytearray(frame)
        for at in range(FIRST_MEASUREMENT, len(frame) - 2, MEASUREMENT_SIZE):
            self._edit_measurement(out, at, time_ms)
        if out == frame:
            return frame
        out[-2:] = checksum(out[2:-2])
        return bytes(out)

    def _edit_measurement(self, frame: bytearray, at: int, time_ms: int) -> None:
        phase, gnss_id, sv_id, sig_id, locktime_ms, stdev, status = _MEASUREMENT.unpack_from(
            frame, at
        )
        key = self._key(gnss_id, sv_id, sig_id if frame[_VERSION] else 0)
        if key is None:
            return
        half, lock = status & SUB_HALF_CYC, self._locks.get(key)
        has_phase = status & CP_VALID and math.isfinite(phase) and phase not in (0, -0.5)
        edit = self._edits.take(key) if has_phase and stdev & 15 != _UNUSABLE_STDEV else None
        if edit and edit.drop:
            struct.pack_into("<d", frame, at + _CP_MES, 0.0)
            status &= ~CP_VALID
        elif has_phase and (cycles := edit.cycles if edit else self._edits.cycles(key)):
            struct.pack_into("<d", frame, at + _CP_MES, phase + cycles)

        if edit and not edit.drop:
            if lock is None:
                lock = self._locks[key] = _Lock(time_ms, locktime_ms, locktime_ms, half, half)
            locktime_ms, half = lock.with_phase(time_ms, locktime_ms, half, edit)
        elif lock:
            locktime_ms, half = lock.without_phase(time_ms, locktime_ms, half)
        struct.pack_into("<H", frame, at + _LOCKTIME, locktime_ms)
        frame[at + _TRK_STAT] = status & ~SUB_HALF_CYC | half

    def _key(self, gnss_id: int, sv_id: int, sig_id: int) -> SignalKey | None:
        ids = (gnss_id, sv_id, sig_id)
        if ids not in self._keys and (key := identify(*ids)):
            self._keys[ids] = key
        return self._keys.get(ids)
