from praya.v1 import log_pb2
from praya.v1.log_wire import EventRecord
from praya.wire.chain import Chain


def links(*commands):
    writer = Chain()
    return [writer.seal(EventRecord(command=command)) for command in commands]


def test_a_reader_takes_each_link_once_and_in_order():
    first, second, third = links(1, 2, 3)
    reader = Chain()
    taken = [reader.follow(link) for link in (second, first, first, third, second, third, second)]
    assert [record and record.number for record in taken] == [None, 1, None, None, 2, 3, None]


def test_a_link_of_another_history_is_ignored():
    reader = Chain()
    reader.follow(links(1, 2)[0])
    assert reader.follow(links(7, 2)[1]) is None


def test_a_damaged_link_is_ignored():
    (link,) = links(1)
    damaged = [
        link[:index] + bytes([link[index] ^ 1]) + link[index + 1 :] for index in range(len(link))
    ]
    assert [Chain().follow(each) for each in [*damaged, b"", link[:-1]]] == [None] * (len(link) + 2)


def test_a_link_is_an_ordinary_protobuf_message():
    assert log_pb2.EventRecord.FromString(links(5, 6)[1]).number == 2
