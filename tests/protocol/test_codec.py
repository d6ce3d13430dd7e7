import msgpack
import pytest

from benchmarks.rigs.inputs import standing
from protocol.codec import MAX_BYTES, BadMessage, decode, encode
from protocol.messages import VERSION, Status


def test_a_message_is_plain_msgpack_that_starts_with_its_kind_and_version():
    message = Status(VERSION, "a", "b", 5, 0, 0.0, 1, standing("a", 1, [2]))
    assert msgpack.unpackb(encode(message))[:4] == ["status", 1, "a", "b"]
    assert decode(msgpack.packb(msgpack.unpackb(encode(message)))) == message


def test_an_oversized_message_is_not_read():
    with pytest.raises(BadMessage, match="over the limit"):
        decode(bytes(MAX_BYTES + 1))
