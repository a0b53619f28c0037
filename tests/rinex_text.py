"""RINEX written column by column from the standard, independently of the reader."""

from datetime import datetime, timedelta

from hypothesis import strategies as st

END = "END OF HEADER"
TYPES_3, TYPES_2 = "SYS / # / OBS TYPES", "# / TYPES OF OBSERV"


def line(text, label):
    return f"{text:60}{label}\n"


def type_lines(system, names):
    """List observation types: 13 a line, or 9 in version 2, which has no `system`."""
    names = names.split()
    first, each, width = (f"{system}{len(names):5}", 13, 4) if system else (f"{len(names):6}", 9, 6)
    text = ""
    for at in range(0, len(names), each):
        listed = "".join(name.rjust(width) for name in names[at : at + each])
        text += line((first if at == 0 else " " * 6) + listed, TYPES_3 if system else TYPES_2)
    return text


def header(types, version="3.04", extra="", system="M"):
    """`types` maps a system, or "" in version 2, to its observation types."""
    first = line(f"{version:>9}{'':11}{'OBSERVATION DATA':20}{system}", "RINEX VERSION / TYPE")
    return first + "".join(type_lines(*each) for each in types.items()) + extra + line("", END)


def field(value):
    """Spell a number, None for a blank, or (number, loss-of-lock indicator)."""
    value, lli = value if isinstance(value, tuple) else (value, " ")
    return " " * 16 if value is None else f"{value:14.3f}{lli} "


def epoch_3(time, records, flag=0):
    text = f"> {time:%Y %m %d %H %M}{time.second + time.microsecond / 1e6:11.7f}"
    text += f"  {flag}{len(records):3}\n"
    for sat, values in records.items():
        text += (sat + "".join(map(field, values))).rstrip() + "\n"
    return text


def epoch_2(time, records, flag=0):
    whole = (time.year % 100, time.month, time.day, time.hour, time.minute)
    text = "".join(f"{part:3}" for part in whole) + f"{time.second:11.7f}  {flag}{len(records):3}"
    sats = list(records)
    text += ("\n" + " " * 32).join("".join(sats[at : at + 12]) for at in range(0, len(sats), 12))
    for values in records.values():
        for at in range(0, len(values), 5):
            text += "\n" + "".join(map(field, values[at : at + 5])).rstrip()
    return text + "\n"


def from_epochs(epochs, version="3.04"):
    """Convert simulated epochs without GLONASS. A locktime of 0 becomes a loss-of-lock bit."""
    old = version < "3"

    def spelling(each):
        return ("", each.signal[0]) if old else (each.sat[0], each.signal)

    codes = {}
    for system, code in sorted({spelling(each) for e in epochs for each in e.measurements}):
        codes.setdefault(system, []).append(code)
    types = {key: " ".join(k + code for code in codes[key] for k in "CLDS") for key in codes}
    text = header(types, version)
    for epoch in epochs:
        records = {}
        for each in epoch.measurements:
            system, code = spelling(each)
            values = records.setdefault(each.sat, [None] * 4 * len(codes[system]))
            phase = (each.phase_cycles, " " if each.locktime_ms else "1")
            at = 4 * codes[system].index(code)
            values[at : at + 4] = each.range_m, phase, each.doppler_hz, each.cn0_dbhz
        time = datetime(1980, 1, 6) + timedelta(weeks=epoch.week, seconds=epoch.tow_s)
        text += (epoch_2 if old else epoch_3)(time, records)
    return text.encode()


@st.composite
def mangled(draw, text):
    """A Hypothesis strategy: the text as bytes, with a few stretches replaced."""
    data = bytearray(text.encode())
    noise = st.binary(max_size=8) | st.text(" \n\r>0129.-+eGL", max_size=8).map(str.encode)
    for _ in range(draw(st.integers(1, 6))):
        at = len(data) - draw(st.integers(0, len(data)))
        data[at : at + draw(st.integers(0, 20))] = draw(noise)
    return bytes(data)
