"""Requests and replies over a serial line that may lose or change bytes. firmware/serve/link.h gives the format."""

import struct
import time
import zlib
from typing import Protocol

from shiftfir.support.errors import CheckError

BAUD = 115_200
SILENCE_SECONDS = 0.25  # a read waits this long; then the request or its reply is taken to be lost
PATIENCE_SECONDS = 5.0  # for each request, beyond the time that its bytes take

_SLOWEST_BYTES_PER_SECOND = 1000
_START, _ESCAPE, _ESCAPED_START, _ESCAPED_ESCAPE = b"\xc0", b"\xdb", b"\xdb\xdc", b"\xdb\xdd"
_HEADER, _CHECKSUM = struct.Struct("<II"), struct.Struct("<I")


class SilenceError(CheckError):
    """Not one byte came in reply."""


class VanishedError(CheckError):
    """The port died before its first reply."""


class Port(Protocol):
    """The part of pyserial's interface that a link uses."""

    def read(self, size: int, /) -> bytes: ...
    def write(self, data: bytes, /) -> int | None: ...


def encode(sequence: int, payload: bytes) -> bytes:
    body = _HEADER.pack(len(payload), sequence) + payload
    body += _CHECKSUM.pack(zlib.crc32(body))
    return _START + body.replace(_ESCAPE, _ESCAPED_ESCAPE).replace(_START, _ESCAPED_START)


def _decode(frame: bytes, sequence: int) -> bytes | int:
    """The payload, if this is the awaited reply and it is intact. If not, how many more bytes are worth a read."""
    body = frame.replace(_ESCAPED_START, _START).replace(_ESCAPED_ESCAPE, _ESCAPE)
    if len(body) < _HEADER.size:
        return _HEADER.size - len(body)
    size, answered = _HEADER.unpack_from(body)
    end = _HEADER.size + size
    if answered != sequence ^ 0xFFFF_FFFF:
        return 1
    if (missing := end + _CHECKSUM.size - len(body)) > 0:
        return min(missing, 4096)
    return body[_HEADER.size : end] if _CHECKSUM.unpack_from(body, end)[0] == zlib.crc32(body[:end]) else 1


class Link:
    def __init__(self, port: Port, where: str) -> None:
        self._port, self._where, self._sequence = port, where, 0
        self._answered = False
        self.repeats = 0  # requests that had to be sent again

    def ask(self, request: bytes, longest_reply: int, working_seconds: float = 0) -> bytes:
        """Send the request until an intact reply comes. The board acts on it once, however often it is sent.

        `working_seconds` is the most that a long job may take, in which silence is no sign of a loss.
        """
        self._sequence += 1
        frame = encode(self._sequence, request)
        done_by = time.monotonic() + working_seconds
        deadline = done_by + PATIENCE_SECONDS + (len(frame) + longest_reply) / _SLOWEST_BYTES_PER_SECOND
        heard = bytearray()
        try:
            while time.monotonic() < deadline:
                self._port.write(frame)
                if (reply := self._listen(heard, deadline)) is not None:
                    self._answered = True
                    return reply
                if time.monotonic() > done_by:
                    self.repeats += 1
        except OSError as error:  # pyserial's errors are OSErrors
            kind = CheckError if self._answered else VanishedError
            raise kind(f"lost {self._where}: {error}. Check the cable and the power, and try again.") from error
        if heard:
            raise CheckError(
                f"{self._where} is garbled: {len(heard)} bytes came in {PATIENCE_SECONDS:g} s, but no intact reply. "
                f"Check that it runs this firmware at {BAUD} baud, and that no other program reads the port."
            )
        raise SilenceError(
            f"{self._where} is silent: no reply came in {PATIENCE_SECONDS:g} s. "
            "Check the port and the wiring of TX, RX and ground; then unplug the board and plug it in again."
        )

    def _listen(self, heard: bytearray, deadline: float) -> bytes | None:
        """Read into `heard` until the reply is whole; None if the line falls silent first."""
        wanted = 1
        while time.monotonic() < deadline and (received := self._port.read(wanted)):
            heard += received
            _, started, frame = heard.rpartition(_START)
            decoded = _decode(bytes(frame), self._sequence) if started else 1
            if isinstance(decoded, bytes):
                return decoded
            wanted = decoded
        return None
