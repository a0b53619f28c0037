"""Fixtures that make the pieces of the rig, and take them down after the test."""

from contextlib import ExitStack, closing

import pytest

from tests.bridge.rig import Client, Port, Program


@pytest.fixture
def keep():
    """Return a function that closes its argument at the end of the test."""
    with ExitStack() as cleanup:
        yield lambda thing: cleanup.enter_context(closing(thing))


@pytest.fixture
def start(keep):
    """Return a function that starts a command and waits until it is reading."""

    def start(*args, **options):
        program = keep(Program(*args, **options))
        program.says("slipguard: reading ")
        return program

    return start


@pytest.fixture
def connect(keep):
    return lambda port: keep(Client(port))


@pytest.fixture
def receiver(keep, tmp_path):
    return keep(Port(tmp_path / "ttyGNSS"))


@pytest.fixture
def log(tmp_path):
    return tmp_path / "log"
