"""Take the README's picture of a report, from a simulated hour with a bad patch in it.

python -m benchmarks.screenshot docs/images/report.png
"""

import argparse
import shutil
import subprocess
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from slipguard_host.simulator import Simulator, Slip, encode, make_sky
from tests.browser import chromium, click, open_report
from tests.edits import drop, jump_clock, restart_lock, select, shift_phase
from tests.support import SLIPGUARD

SKY = make_sky(16, lone=2)
SHOWN = Slip(1500, "G06", {"1C": 1, "2L": 1})


def simulate() -> bytes:
    random = Random(1)
    epochs = list(Simulator(SKY, noise=2, slips=[SHOWN], slip_every=400).epochs(3600))
    drop(epochs[:900], "G08")
    drop(epochs[2900:], "E03")
    jump_clock(epochs[700:])
    for sat in ("G07", "E02", "C12", "R02"):  # something passes in front of these
        for each in select(epochs[2100:2400], sat):
            each.cn0_dbhz -= 12
        for start in sorted(random.sample(range(2100, 2400, 25), random.randint(3, 7))):
            end = start + random.randint(2, 18)
            drop(epochs[start:end], sat)
            restart_lock(epochs[end:], sat)
            shift_phase(epochs[end:], sat, {code: random.randint(-9, 9) for code in SKY[sat]})
    for epoch, sat in ((420, "E01"), (2210, "G05"), (3100, "C13")):
        shift_phase(epochs[epoch : epoch + 1], sat, {SKY[sat][0]: 1.3})
    return b"".join(map(encode, epochs))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("png", type=Path)
    png = parser.parse_args().png
    with TemporaryDirectory() as folder, chromium(shutil.which("chromium")) as browser:
        log, path = Path(folder) / "simulated.ubx", Path(folder) / "simulated.html"
        log.write_bytes(simulate())
        subprocess.run([*SLIPGUARD, "report", log, "-o", path], check=True)
        with open_report(browser, path) as page:
            click(page, f"tbody tr:has-text('12:25:00'):has-text('{SHOWN.sat}')")
            page.evaluate("scrollTo(0, 0)")
            page.mouse.move(0, 0)
            height = page.locator("tbody tr").nth(4).bounding_box()["y"]
            clip = {"x": 0, "y": 0, "width": page.viewport_size["width"], "height": height}
            page.screenshot(path=png, full_page=True, clip=clip)


if __name__ == "__main__":
    main()
