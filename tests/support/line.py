"""A line to a server of the test's own, which can lose what goes either way, or be cut."""

import socket
import threading
from contextlib import suppress


class Line:
    def __init__(self, port):
        self.carries_requests = self.carries_answers = self.takes_calls = True
        self._target = "127.0.0.1", port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._sockets = []
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        self.takes_calls = False
        while self._sockets:
            _hang_up(self._sockets.pop())

    def mend(self):
        self.carries_requests = self.carries_answers = self.takes_calls = True

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.cut()
        _hang_up(self._listener)

    def _accept(self):
        with suppress(OSError):
            while True:
                self._put_through(self._listener.accept()[0])

    def _put_through(self, near):
        far = socket.socket()
        self._sockets += [near, far]
        if not self.takes_calls or far.connect_ex(self._target):
            _hang_up(near, far)
            return
        for way in ((near, far, "carries_requests"), (far, near, "carries_answers")):
            threading.Thread(target=self._carry, args=way, daemon=True).start()

    def _carry(self, source, sink, switch):
        with suppress(OSError):
            while data := source.recv(65536):
                if getattr(self, switch):
                    sink.sendall(data)
        _hang_up(source, sink)


def _hang_up(*sockets):
    for each in sockets:
        with suppress(OSError):
            each.shutdown(socket.SHUT_RDWR)
        each.close()
