"""Satellites, signals and carriers, by their RINEX names.

Inside the core a satellite is the number `100 * system + prn`, with systems in the order of
SYSTEMS, and a signal is its two characters packed into a number.
"""

from .compat import const

SPEED_OF_LIGHT = 299_792_458.0
SYSTEMS = "GSECJRI"
GLONASS = SYSTEMS.index("R")
SATELLITE_NUMBERS = 100 * len(SYSTEMS)
UNKNOWN_CHANNEL = 99  # of a GLONASS satellite

# Carriers are counted in 500 Hz, which makes each a whole number that fits a small integer.
_UNIT_HZ = const(500)
_CARRIERS = {
    "1": 3_150_840,
    "2": 2_455_200,
    "5": 2_352_900,
    "6": 2_557_500,
    "7": 2_414_280,
    "8": 2_383_590,
    "9": 4_984_056,
    "C2": 3_122_196,
    "C6": 2_537_040,
    "R1": 3_204_000,
    "R2": 2_492_000,
    "R3": 2_404_050,
    "R4": 3_201_990,
    "R6": 2_496_120,
}
_CHANNEL_SPACING = {"R1": 1125, "R2": 875}

# For each system: its first bands, the bands to pair with them, and the rest; best first.
_BANDS = {
    "G": ("1", "25", ""),
    "S": ("1", "", "5"),
    "E": ("1", "756", "8"),
    "C": ("21", "765", "8"),
    "J": ("1", "25", "6"),
    "R": ("1", "2", "346"),
    "I": ("5", "", "19"),
}
_GEOSYNCHRONOUS_BEIDOU = (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 13, 16, 31, 38, 39, 40, 56)
_FIRST_BEIDOU_3_GEOSTATIONARY = const(59)


def carrier_units(system: str, band: str, channel: int = 0) -> int:
    """Return the carrier in units of 500 Hz, or 0 if the system has no such band."""
    if band_rank(system, band) < 0:
        return 0
    name = system + band
    return _CARRIERS.get(name, _CARRIERS.get(band, 0)) + channel * _CHANNEL_SPACING.get(name, 0)


def carrier_hz(system: str, band: str, channel: int = 0) -> int:
    return _UNIT_HZ * carrier_units(system, band, channel)


def band_rank(system: str, band: str) -> int:
    """Return 0-9 for a first band, 10-19 for a partner, 20-29 for another, -1 for none."""
    for group, bands in enumerate(_BANDS.get(system, ())):
        if band and band in bands:
            return 10 * group + bands.index(band)
    return -1


def main_pair(sat: str, codes: "list[str]") -> "tuple[str, str] | None":
    """Return the two of `codes` that `paper` and `classic` test."""
    ranked = sorted((band_rank(sat[0], code[0]), at, code) for at, code in enumerate(codes))
    first = [code for rank, _, code in ranked if rank // 10 == 0]
    second = [code for rank, _, code in ranked if rank // 10 == 1]
    return (first[0], second[0]) if first and second else None


def is_geosynchronous(number: int) -> bool:
    """Is the orbit geostationary or inclined geosynchronous, rather than medium?"""
    system, prn = SYSTEMS[number // 100], number % 100
    if system == "C":
        return prn in _GEOSYNCHRONOUS_BEIDOU or prn >= _FIRST_BEIDOU_3_GEOSTATIONARY
    return system in "SJI"


def satellite_number(name: str) -> int:
    """Return the number of a satellite such as "G05", or -1."""
    if len(name) != 3:
        return -1
    system: int = SYSTEMS.find(name[0])
    tens: int = ord(name[1]) - 48
    ones: int = ord(name[2]) - 48
    if system < 0 or not (0 <= tens <= 9 and 0 <= ones <= 9 and tens + ones):
        return -1
    return 100 * system + 10 * tens + ones


def satellite_name(number: int) -> str:
    return f"{SYSTEMS[number // 100]}{number % 100:02d}"


def signal_number(code: str) -> int:
    """Return the number of a signal such as "1C", or of a bare band as in RINEX 2; or -1."""
    if not 1 <= len(code) <= 2:
        return -1
    band: int = ord(code[0])
    attribute: int = ord(code[1]) if len(code) == 2 else 0
    return band << 8 | attribute if band < 128 and attribute < 128 else -1


def signal_name(number: int) -> str:
    return chr(number >> 8) + (chr(number & 255) if number & 255 else "")
