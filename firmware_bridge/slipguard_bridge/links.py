"""Byte links that never block, and that come back by themselves when they are lost.

A link has peers: the one serial port or TCP server it opened, or the clients it accepted. Each
peer has a bounded queue, so a slow one holds up nobody. All work happens in `read` and `write`;
a program calls `wait`, then `read` on each of its links. Only opening, which can block on a name
server, is done in a thread.
"""

import logging
import select
import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Self

from .addresses import Address, SerialAddress, TcpAddress, find_receiver
from .errors import UserError
from .peers import Peer
from .transports import Channel, SerialPort, connect, listen, tune

QUEUE_BYTES = 2 << 20  # 14 minutes of a busy receiver at 1 Hz
_RETRY_S = 0.5
_START_GRACE_S = 2.0  # lets both ends of a TCP link be started together
_REST_S = 2.0  # a line that never pauses is cut off after this
_POLL_S = 0.02  # while there is something that select() cannot watch

log = logging.getLogger(__name__)


class Link:
    """A serial port, TCP client or TCP server.

    A link that cannot be opened at first raises UserError, unless it is `patient`. A server keeps
    up to `max_peers` clients. Each new peer is first sent the messages then in `greeting`.
    """

    def __init__(
        self,
        address: Address,
        *,
        patient: bool = False,
        max_peers: int = 1,
        queue_bytes: int = QUEUE_BYTES,
    ) -> None:
        self.address = address
        self.name = str(address)
        self.dropped = 0  # bytes that a peer was too slow to take
        self.losses = 0  # peers that went away
        self.greeting: Iterable[bytes] = ()
        self._max_peers = max_peers
        self._queue_bytes = queue_bytes
        self._peers: list[Peer] = []
        self._opened: deque[Channel] = deque()  # handed over by the dialling thread
        self._spares: deque[Peer] = deque()  # opened beside a silent peer, by `retry`
        self._retried = False  # since the last byte
        self._closed = threading.Event()
        self._server = None
        if isinstance(address, TcpAddress) and address.listens:
            self._server = listen(address.host, address.port)
            self.address = address._replace(port=self._server.getsockname()[1])
            self.name = str(self.address)
        elif patient:
            self._dial(after_s=0)
        else:
            self._peers.append(Peer(self._open_first()))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def connected(self) -> bool:
        return bool(self._peers)

    @property
    def queued(self) -> int:
        """The bytes that the slowest peer has yet to take."""
        return max((peer.queued for peer in self._peers), default=0)

    def read(self, timeout_s: float = 0.0) -> bytes:
        """Admit new peers, send what is queued, and return what has arrived, which may be b""."""
        if timeout_s:
            wait([self], timeout_s)
        self._admit()
        self._send()
        data = b"".join(self._receive(peer) for peer in list(self._peers))
        while len(self._spares) > (0 if data else 1):
            self._spares.popleft().channel.close()
        data = data or self._receive_from_spare()
        self._retried &= not data
        return data

    def read_rest(self) -> Iterator[bytes]:
        """Yield what has arrived and not been read, for a program that is about to end."""
        deadline = time.monotonic() + _REST_S
        while time.monotonic() < deadline and (chunk := self.read(_POLL_S)):
            yield chunk

    def write(self, message: bytes) -> None:
        """Send a message to every present peer: whole, or for one too far behind, not at all."""
        for peer in self._peers:
            self.dropped += peer.put(bytes(message), self._queue_bytes)
        self._send()

    def drain(self, timeout_s: float) -> None:
        """Give the peers some time to take what is queued. What they send is discarded."""
        deadline = time.monotonic() + timeout_s
        self.read()
        while self.queued and (left_s := deadline - time.monotonic()) > 0:
            self.read(left_s)

    def retry(self) -> None:
        """Open a silent link a second time, and go on with the connection that speaks first.

        So no byte is lost if the first was merely idle. A serial port opens twice only if its name
        now leads to another device; while it stays silent, later calls close it first.
        """

        def open_spare() -> None:
            with suppress(UserError):
                self._spares.append(Peer(self._open()))

        if self._server or not self._peers:
            return
        if self._retried and isinstance(self.address, SerialAddress):
            self._drop(self._peers[0], quietly=True)
        else:
            threading.Thread(target=open_spare, daemon=True).start()
        self._retried = True

    def close(self) -> None:
        self._closed.set()
        peers = (*self._peers, *self._spares)
        for channel in (*(peer.channel for peer in peers), *self._opened, self._server):
            if channel:
                channel.close()
        self._peers.clear()

    def _open(self) -> Channel:
        if isinstance(self.address, SerialAddress):
            self.name = self.address.path or find_receiver()
            return SerialPort(self.name, self.address.baud)
        return connect(self.address.host, self.address.port)

    def _open_first(self) -> Channel:
        deadline = time.monotonic() + _START_GRACE_S
        while True:
            try:
                return self._open()
            except UserError as error:
                refused = isinstance(error.__cause__, ConnectionRefusedError)
                if not refused or time.monotonic() > deadline:
                    raise
                time.sleep(_POLL_S)

    def _dial(self, after_s: float, quietly: bool = False) -> None:
        def keep_trying() -> None:
            delay_s, complaint = after_s, ""
            while not self._closed.wait(delay_s):
                try:
                    self._opened.append(self._open())
                except UserError as error:
                    if str(error) != complaint:
                        complaint = str(error)
                        log.warning("still trying: %s", complaint)
                    delay_s = _RETRY_S
                else:
                    if complaint or not quietly:
                        log.info("opened %s", self.name)
                    return

        threading.Thread(target=keep_trying, daemon=True).start()

    def _admit(self) -> None:
        if self._server:
            with suppress(OSError):  # nobody else is waiting
                for _ in range(self._max_peers):
                    self._opened.append(tune(self._server.accept()[0]))
                    log.info("a client connected to %s", self.name)
        while self._opened:
            if len(self._peers) >= self._max_peers:  # dead peers must not lock live ones out
                self._drop(max(self._peers, key=lambda peer: peer.queued))
            peer = Peer(self._opened.popleft())
            self._peers.append(peer)
            for message in self.greeting:
                peer.put(message, self._queue_bytes)

    def _send(self) -> None:
        for peer in list(self._peers):
            if not peer.send():
                self._drop(peer)

    def _receive(self, peer: Peer) -> bytes:
        if (data := peer.receive()) is None:
            self._drop(peer)
        return data or b""

    def _receive_from_spare(self) -> bytes:
        data = self._spares[0].receive() if self._spares and self._peers else b""
        if data is None:
            self._spares.popleft().channel.close()
        elif data:
            log.info("opened %s afresh", self.name)
            self._drop(self._peers[0])
        return data or b""

    def _drop(self, peer: Peer, quietly: bool = False) -> None:
        self._peers.remove(peer)
        peer.channel.close()
        self.losses += not quietly
        if self._spares:
            self._peers.append(self._spares.popleft())
        elif not self._server:
            if not quietly:
                log.warning("lost %s", self.name)
            self._dial(0 if quietly else _RETRY_S, quietly)


def wait(links: Sequence[Link], timeout_s: float) -> None:
    """Sleep until one of the links has work to do, or for `timeout_s` at most."""
    peers = [peer for link in links for peer in link._peers]
    watched = [peer for peer in peers if peer.channel.fileno() >= 0]
    if len(watched) < len(peers) or not all(link._server or link._peers for link in links):
        timeout_s = min(timeout_s, _POLL_S)
    readers = [peer.channel for peer in watched] + [link._server for link in links if link._server]
    if readers:
        select.select(readers, [peer.channel for peer in watched if peer.queued], [], timeout_s)
    else:
        time.sleep(timeout_s)
