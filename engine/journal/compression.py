"""A day's opening batch, made small.

Its command and its event each hold the whole directory of securities, so that the day needs no
other. Compressed together, the second copy costs next to nothing. Such a batch has no `commands`,
and its `events` are an xz stream of the pair.
"""

import lzma

import msgspec

LEAST_BYTES = 16 << 10  # a smaller batch has little to gain
MOST_BYTES = 256 << 20  # that a stream may come to
_PRESET = 1  # higher ones hold up the event loop ten times as long, to save a sixth
_XZ = b"\xfd7zXZ\x00"  # no MessagePack list begins so

_read_pair = msgspec.msgpack.Decoder(tuple[bytes, bytes]).decode


def compressed(commands: bytes, events: bytes) -> tuple[bytes, bytes]:
    """What to store as a batch's `commands` and `events`."""
    pair = msgspec.msgpack.encode((commands, events))
    if not LEAST_BYTES <= len(pair) <= MOST_BYTES:
        return commands, events
    return b"", lzma.compress(pair, preset=_PRESET)


def expanded(commands: bytes, events: bytes) -> tuple[bytes, bytes]:
    """The two lists of any batch, from what it stores."""
    if commands or not events.startswith(_XZ):
        return commands, events
    return _read_pair(lzma.LZMADecompressor(memlimit=MOST_BYTES).decompress(events, MOST_BYTES))
