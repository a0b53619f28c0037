"""Decode UBX-RXM-RAWX into the detector. Field names are u-blox's.

Time, phase and range are doubles on the wire. They are read as integers and taken apart here,
because unpacking one as a float would lose whole cycles where floats have 32 bits.
"""

from struct import unpack_from

from .compat import Int8s, Int16s, const, ints
from .detector import Detector
from .events import WEEK_MS
from .signals import SYSTEMS, satellite_name, signal_number
from .states import FLAG_HALF_SHIFT, FLAG_LOCK_LOST, FLAG_UNRESOLVED, NONE
from .tracks import Tracks

FIRST_MEASUREMENT = 22  # offset in the frame
MEASUREMENT_SIZE = 32
MAX_LOCKTIME_MS = 64_500
PR_VALID, CP_VALID, HALF_CYC, SUB_HALF_CYC = 1, 2, 4, 8  # bits of trkStat

# gnssId: {sigId: RINEX code}
SIGNAL_CODES = {
    0: {0: "1C", 3: "2L", 4: "2S", 6: "5I", 7: "5Q"},
    1: {0: "1C"},
    2: {0: "1C", 1: "1B", 3: "5I", 4: "5Q", 5: "7I", 6: "7Q", 8: "6B", 9: "6C", 10: "6A"},
    3: {0: "2I", 1: "2I", 2: "7I", 3: "7I", 4: "6I", 5: "1P", 6: "1D", 7: "5P", 8: "5D", 10: "6I"},
    5: {0: "1C", 1: "1Z", 4: "2S", 5: "2L", 8: "5I", 9: "5Q", 12: "1E"},
    6: {0: "1C", 2: "2C"},
    7: {0: "5A"},
}
_SYSTEM_LETTERS = "GSEC?JRI"  # by gnssId
_SBAS, _GLONASS = 1, 6
_SIG_IDS = const(16)
_UNUSABLE_STDEV = const(15)
_NO_PHASE = const(-32_768)  # -0.5 cycles
_HIDDEN_BIT = 1 << 52


def is_rawx(frame: bytes | bytearray | memoryview) -> bool:
    """Is this good frame a RAWX that holds the measurements it announces?"""
    if len(frame) < FIRST_MEASUREMENT + 2 or frame[2] != 0x02 or frame[3] != 0x15:
        return False
    return len(frame) == FIRST_MEASUREMENT + MEASUREMENT_SIZE * frame[17] + 2


def time_tag(frame: bytes | bytearray | memoryview) -> tuple[int, int] | None:
    """Return the week and millisecond of a RAWX, as its events have them; None if it has none."""
    rcv_tow, week = unpack_from("<qH", frame, 6)
    tow_us = _tow_us(rcv_tow)
    return None if tow_us < 0 else divmod(week * WEEK_MS + (tow_us + 500) // 1000, WEEK_MS)


def identify(gnss_id: int, sv_id: int, sig_id: int) -> tuple[str, str] | None:
    """Return the RINEX names of a satellite and a signal."""
    code = SIGNAL_CODES.get(gnss_id, {}).get(sig_id)
    prn = _prn(gnss_id, sv_id)
    if code is None or not prn:
        return None
    return satellite_name(100 * SYSTEMS.find(_SYSTEM_LETTERS[gnss_id]) + prn), code


class Decoder:
    """Reads RAWX frames into a detector."""

    _detector: Detector
    _tracks: Tracks
    _systems: Int8s  # by gnssId
    _signals: Int16s  # by gnssId and sigId

    def __init__(self, detector: Detector) -> None:
        self._detector = detector
        self._tracks = detector._tracks
        self._systems = ints(8, len(_SYSTEM_LETTERS))
        self._signals = ints(16, len(_SYSTEM_LETTERS) * _SIG_IDS, NONE)
        for gnss_id, codes in SIGNAL_CODES.items():
            self._systems[gnss_id] = SYSTEMS.find(_SYSTEM_LETTERS[gnss_id])
            for sig_id, code in codes.items():
                self._signals[gnss_id * _SIG_IDS + sig_id] = signal_number(code)

    def read(self, frame: memoryview) -> bool:
        """Read one frame for which `is_rawx` holds. Return False if its time is no time."""
        rcv_tow, week, _, _, _, version = unpack_from("<qHbBBB", frame, 6)
        tow_us = _tow_us(rcv_tow)
        if tow_us < 0:
            return False
        if self._detector.begin_epoch(week, tow_us):
            for at in range(FIRST_MEASUREMENT, len(frame) - 2, MEASUREMENT_SIZE):
                self._read_measurement(frame, at, version > 0)
            self._detector.end_epoch()
        return True

    def _read_measurement(self, frame: memoryview, at: int, has_sig_id: bool) -> None:
        gnss_id: int
        sig_id: int
        cp_stdev: int
        trk_stat: int
        pr_mes, cp_mes, do_mes, gnss_id, sv_id, sig_id, freq_id, locktime, cno, _, cp_stdev, _, trk_stat = (  # noqa: E501
            unpack_from("<qqfBBBBHBBBBB", frame, at)
        )  # fmt: skip
        phase = _fixed_point(cp_mes, 16)
        if not trk_stat & CP_VALID or cp_stdev & 15 == _UNUSABLE_STDEV or phase in (0, _NO_PHASE):
            return
        tracks = self._tracks
        sig_id = sig_id if has_sig_id else 0
        prn = _prn(gnss_id, sv_id)
        if not prn or gnss_id >= len(self._systems) or sig_id >= _SIG_IDS:
            tracks.unknown += 1
            return
        slot = tracks.find(
            100 * self._systems[gnss_id] + prn,
            self._signals[gnss_id * _SIG_IDS + sig_id],
            freq_id - 7 if gnss_id == _GLONASS else 0,
        )
        if slot == NONE:
            return
        flags = FLAG_LOCK_LOST if tracks.lost_lock(slot, locktime) else 0
        if not trk_stat & HALF_CYC:
            flags |= FLAG_UNRESOLVED
        if trk_stat & SUB_HALF_CYC:
            flags |= FLAG_HALF_SHIFT
        range_um = _fixed_point(pr_mes, 10) * 15_625 >> 4 if trk_stat & PR_VALID else 0
        tracks.record(slot, phase, range_um, do_mes, cno, flags)


def _prn(gnss_id: int, sv_id: int) -> int:
    """Return the number in a satellite's RINEX name, or 0."""
    prn = sv_id - 100 if gnss_id == _SBAS else sv_id
    return prn if 0 < prn < 100 else 0


def _tow_us(bits: int) -> int:
    """Return rcvTow in microseconds, or -1 unless it lies in the week or just after its end."""
    exponent = (bits >> 52 & 0x7FF) - 1023
    tow_us = (_fixed_point(bits, 24) * 15_625 + 131_072) >> 18 if exponent < 20 else -1
    return tow_us if tow_us < 1000 * (WEEK_MS + 1000) else -1


def _fixed_point(bits: int, fraction_bits: int) -> int:
    """Return a double, given by its bits, times 2**fraction_bits; 0 from 2**36 up and for NaN."""
    exponent = (bits >> 52 & 0x7FF) - 1023
    if not -fraction_bits <= exponent < 36:
        return 0
    mantissa = bits & (_HIDDEN_BIT - 1) | _HIDDEN_BIT
    value = mantissa >> (52 - fraction_bits - exponent)
    return -value if bits < 0 else value
