"""Whatever a log is packed in, its content comes out, or one message says why not."""

import bz2
import contextlib
import gzip
import io
import lzma
import random
import sys
import tarfile
import tracemalloc
import zipfile

import hatanaka
import ncompress
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slipguard_bridge.errors import UserError
from slipguard_bridge.inputs import InputError, open_input
from slipguard_host.simulator import Simulator, make_sky
from tests import rinex_text

_EPOCHS = list(Simulator(make_sky(4, "GE")).epochs(150))
COMPACT = hatanaka.rnx2crx(rinex_text.from_epochs(_EPOCHS))
RINEX = hatanaka.crx2rnx(COMPACT)


def zipped(*contents, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for number, content in enumerate(contents):
            archive.writestr(f"folder/{number}", content)
    return file.getvalue()


def tarred(content):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w:gz") as archive:
        member = tarfile.TarInfo("log")
        member.size = len(content)
        archive.addfile(member, io.BytesIO(content))
    return file.getvalue()


PACKED = {
    "plain": RINEX,
    "gz": gzip.compress(RINEX, mtime=0),
    "gz twice appended": gzip.compress(RINEX[:999], mtime=0) + gzip.compress(RINEX[999:], mtime=0),
    "bz2": bz2.compress(RINEX),
    "Z": ncompress.compress(RINEX),
    "zip": zipped(RINEX),
    "zip with a note": zipped(b"Downloaded today", RINEX),
    "zip in gz": gzip.compress(zipped(RINEX), mtime=0),
    "crx": COMPACT,
    "crx from Windows": b"\xef\xbb\xbf" + COMPACT.replace(b"\n", b"\r\n"),
    "crx.Z": ncompress.compress(COMPACT),
    "crx.gz in zip": zipped(gzip.compress(COMPACT, mtime=0)),
    "UTF-16": RINEX.decode().encode("utf-16"),
}


def read(folder, data):
    path = folder / "log"
    path.write_bytes(data)
    with open_input(path) as source:
        return b"".join(source), source.damage


@pytest.mark.parametrize("form", PACKED)
def test_every_packing_is_told_by_content_and_undone(tmp_path, form):
    assert read(tmp_path, PACKED[form]) == (RINEX, None)


@pytest.mark.parametrize("data", [PACKED["gz"], COMPACT, gzip.compress(COMPACT)], ids=len)
def test_a_cut_file_gives_what_it_holds_and_says_so(tmp_path, data):
    content, damage = read(tmp_path, data[: len(data) * 3 // 4])
    assert RINEX.startswith(content)
    assert len(content) > len(RINEX) * 2 // 3
    assert damage


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (gzip.compress(b""), "empty"),
        (PACKED["gz"][:12], "cannot be unpacked"),
        (PACKED["zip"][:-100], "cannot be unpacked"),
        (zipped(RINEX, RINEX), "holds 2 files"),
        (zipped(RINEX, method=zipfile.ZIP_BZIP2), "Unpack it first"),
        (lzma.compress(RINEX), "xz archives"),
        (tarred(RINEX), "tar archives"),
        (zipped(zipped(zipped(zipped(zipped(RINEX))))), "more than 4 times"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_unpacked_is_refused_by_name(tmp_path, data, cause):
    with pytest.raises(InputError, match=f"log: .*{cause}"):
        read(tmp_path, data)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    for path, cause in [(tmp_path / "absent", "absent: no such file"), (tmp_path, "is a folder")]:
        with pytest.raises(InputError, match=cause), open_input(path):
            pass


@pytest.mark.parametrize(("form", "module"), [("crx", "hatanaka.bin"), ("Z", "ncompress")])
def test_a_missing_extra_is_named_with_its_cure(tmp_path, monkeypatch, form, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(UserError, match=r"pip install.*\[host\]"):
        read(tmp_path, PACKED[form])


def test_a_decompression_bomb_is_stopped_early_and_in_little_memory(tmp_path):
    path = tmp_path / "bomb"
    path.write_bytes(bz2.compress(bytes(1 << 22)) * 2500)  # 10 GB
    tracemalloc.start()
    total = 0
    with pytest.raises(InputError, match="200 times"), open_input(path) as source:  # noqa: PT012
        for chunk in source:
            total += len(chunk)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert total < 100e6
    assert peak < 10e6


@given(st.sampled_from(sorted(PACKED)), st.integers(0, 2**32))
def test_a_mangled_packing_ends_in_bytes_or_a_message(tmp_path_factory, form, seed):
    dice, data = random.Random(seed), bytearray(PACKED[form])
    for _ in range(dice.randint(1, 4)):
        at = dice.choice([dice.randrange(60), dice.randrange(len(data)), -dice.randint(1, 100)])
        data[at] = dice.randrange(256)
    with contextlib.suppress(InputError):
        assert read(tmp_path_factory.getbasetemp(), data)[0]
