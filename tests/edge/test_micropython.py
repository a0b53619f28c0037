"""The core's own files, precompiled, under desktop MicroPython with a heap of 128 kB."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from slipguard import SlipGuard
from slipguard.options import METHODS
from tests import micropython
from tests.scenes import eventful_log
from tests.support import shared


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    return micropython.precompile(tmp_path_factory.mktemp("lib"))


@pytest.fixture(params=["x20p-walk-4hz.ubx", "simulated"])
def log(request, tmp_path):
    if request.param != "simulated":
        return shared(f"data/ubx/{request.param}")
    (tmp_path / "simulated.ubx").write_bytes(eventful_log())
    return tmp_path / "simulated.ubx"


@pytest.mark.parametrize("method", METHODS)
def test_it_gives_the_events_of_cpython_on_a_heap_that_does_not_grow(library, log, method):
    command = micropython.command(Path(__file__).with_name("board_replay.py"), log, method)
    environment = {**os.environ, "MICROPYPATH": str(library)}
    run = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=600)
    assert run.returncode == 0, run.stdout[-500:] + run.stderr[-500:]

    expected = []
    guard = SlipGuard(lambda event: expected.append(event.as_dict()), method)
    guard.feed(log.read_bytes())
    guard.flush()
    assert len(expected) > 20
    assert [json.loads(line) for line in run.stdout.splitlines()] == expected

    # Pending verdicts come and go, so take the least of ten epochs; stale words on the stack can
    # keep a block or two alive. A leak of one byte an epoch would show.
    live = [int(line) for line in run.stderr.split()]
    after_a_tenth = live[: len(live) // 10]
    assert min(live[-10:]) == pytest.approx(min(after_a_tenth[-10:]), abs=128)
