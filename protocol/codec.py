"""Messages as msgpack bytes."""

import msgspec

from protocol.messages import VERSION, Message, Notice

MAX_BYTES = 16 * 2**20


class BadMessage(Exception):
    """A peer's fault, never ours: the depot traces it and goes on."""


class _Head(msgspec.Struct, array_like=True):
    kind: str
    version: int


encode = msgspec.msgpack.Encoder().encode
_decode = msgspec.msgpack.Decoder(Message).decode
_decode_notice = msgspec.msgpack.Decoder(Notice).decode
_decode_head = msgspec.msgpack.Decoder(_Head).decode

UNREADABLE = (msgspec.DecodeError, UnicodeDecodeError, RecursionError)
"""All that msgspec raises for bytes that are not what they should be."""


def decode(wire: bytes) -> Message:
    if len(wire) > MAX_BYTES:
        raise BadMessage(f"{len(wire)} bytes is over the limit of {MAX_BYTES}")
    try:
        message: Message = _decode(wire)
        version = message.version
    except UNREADABLE as error:
        version = _version_of(wire)
        if version == VERSION:
            raise BadMessage(f"malformed: {error}") from None
    if version != VERSION:
        raise BadMessage(f"protocol version {version}, but this depot speaks {VERSION}")
    return message


def decode_notice(notice: bytes) -> Notice:
    try:
        return _decode_notice(notice)
    except UNREADABLE as error:
        raise BadMessage(f"malformed: {error}") from None


def _version_of(wire: bytes) -> int:
    try:
        return _decode_head(wire).version
    except UNREADABLE:
        return VERSION
