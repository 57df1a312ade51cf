"""The generated codec against the protobuf runtime, for every message in `protos/`."""

import contextlib
import functools
import importlib
import pkgutil

import pytest
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import DecodeError
from google.protobuf.message_factory import GetMessageClass
from hypothesis import given, settings
from hypothesis import strategies as st

import praya.v1
from praya.codec import MalformedError
from praya.v1 import orders_pb2, orders_wire

FILES = [
    module.name.removesuffix("_wire")
    for module in pkgutil.iter_modules(praya.v1.__path__)
    if module.name.endswith("_wire")
]
MESSAGES = [
    pytest.param(
        descriptor, getattr(importlib.import_module(f"praya.v1.{file}_wire"), name), id=name
    )
    for file in FILES
    for name, descriptor in importlib.import_module(
        f"praya.v1.{file}_pb2"
    ).DESCRIPTOR.message_types_by_name.items()
]

# mypyc marks an error with -113, and its tagged integers end at 2**62.
EDGES = [0, 1, -1, 127, 128, -113, 2**62 - 1, 2**62, -(2**62), 2**63 - 1, -(2**63)]
SCALARS = {
    FieldDescriptor.CPPTYPE_INT64: st.sampled_from(EDGES) | st.integers(-(2**63), 2**63 - 1),
    FieldDescriptor.CPPTYPE_ENUM: st.integers(0, 9) | st.integers(-(2**31), 2**31 - 1),
    FieldDescriptor.CPPTYPE_BOOL: st.booleans(),
    FieldDescriptor.CPPTYPE_STRING: st.text() | st.text("ab\0", max_size=9) | st.just("x" * 200),
}
seeded = settings(derandomize=True, deadline=None, database=None)


def values(field):
    if field.message_type:
        one = messages(field.message_type)
        if field.GetOptions().lazy:
            # Empty bytes stand for an absent message, so an empty one is not passed on.
            one = one.filter(lambda message: message.ByteSize())
    elif field.type == field.TYPE_BYTES:
        one = st.binary(max_size=200)
    else:
        one = SCALARS[field.cpp_type]
    return st.lists(one, max_size=2) if field.is_repeated else one


@functools.cache
def contents(descriptor):
    """Hypothesis takes longer to build a strategy than to draw from it."""
    fields = {field.name: values(field) for field in descriptor.fields}
    return st.fixed_dictionaries({}, optional=fields)


@st.composite
def messages(draw, descriptor):
    return GetMessageClass(descriptor)(**draw(contents(descriptor)))


def assert_same(ours, theirs):
    for field in theirs.DESCRIPTOR.fields:
        oneof = field.containing_oneof
        name = field.name if oneof is None or oneof.name.startswith("_") else oneof.name
        mine, value = getattr(ours, name), getattr(theirs, field.name)
        if field.GetOptions().lazy:
            assert type(value).FromString(mine) == value
        elif field.has_presence and not theirs.HasField(field.name):
            assert mine is None or theirs.WhichOneof(name)
        elif field.message_type:
            pairs = zip(mine, value, strict=True) if field.is_repeated else [(mine, value)]
            for item, expected in pairs:
                assert type(item).__name__ == field.message_type.name
                assert_same(item, expected)
        else:
            assert mine == (list(value) if field.is_repeated else value)


@pytest.mark.slow
@pytest.mark.parametrize(("descriptor", "wire_class"), MESSAGES)
@settings(seeded, max_examples=10)
@given(data=st.data())
def test_it_reads_the_runtimes_values_and_writes_the_runtimes_bytes(descriptor, wire_class, data):
    theirs = data.draw(messages(descriptor))
    ours = wire_class.from_bytes(theirs.SerializeToString())
    assert_same(ours, theirs)
    assert ours.to_bytes() == theirs.SerializeToString()


@settings(seeded, max_examples=300)
@given(messages(orders_pb2.Enter.DESCRIPTOR), st.data())
def test_damaged_bytes_are_refused_or_read_as_the_runtime_reads_them(enter, data):
    damaged = bytearray(enter.SerializeToString() + data.draw(st.binary(max_size=3)))
    if damaged:
        damaged[data.draw(st.integers(0, len(damaged) - 1))] = data.draw(st.integers(0, 255))
    damaged = bytes(damaged[: data.draw(st.just(len(damaged)) | st.integers(0, len(damaged)))])
    try:
        theirs = orders_pb2.Enter.FromString(damaged)
    except DecodeError:
        with pytest.raises(MalformedError):
            orders_wire.Enter.from_bytes(damaged)
    else:
        # The runtime skips a well-formed group, which the codec refuses.
        with contextlib.suppress(MalformedError):
            assert_same(orders_wire.Enter.from_bytes(damaged), theirs)


def test_a_newer_writers_fields_are_skipped():
    unknown = b"\xa0\x06\x01" + b"\xa9\x06" + bytes(8) + b"\xb2\x06\x02hi" + b"\xbd\x06" + bytes(4)
    assert orders_wire.Cancel.from_bytes(unknown + b"\x0a\x02a1") == orders_wire.Cancel("a1")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"\x0a\x05ab", "longer than its message"),
        (b"\x0a\x01\xff", "not UTF-8"),
        (b"\x20\x80", "ends inside a number"),
        (b"\x20" + b"\xff" * 10 + b"\x01", "longer than ten bytes"),
        (b"\x00\x01", "impossible number"),
    ],
)
def test_an_error_names_its_cause(data, cause):
    with pytest.raises(MalformedError, match=cause):
        orders_wire.Enter.from_bytes(data)
