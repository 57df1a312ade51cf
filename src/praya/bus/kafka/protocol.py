"""Three of Kafka's requests that aiokafka lacks, each in its oldest version that is served."""

# mypy: disable-error-code="misc"

from typing import Any

from aiokafka.protocol.api import RequestStruct, Response
from aiokafka.protocol.types import (
    Array,
    CompactArray,
    CompactString,
    Int8,
    Int16,
    Int32,
    Int64,
    Schema,
    String,
    TaggedFields,
)

_TEXT = String("utf-8")
_TAGS = ("tags", TaggedFields)
_OUTCOME = (("error_code", Int16), ("error_message", _TEXT))
_RESOURCE = (("resource_type", Int8), ("resource_name", _TEXT))


class _OneVersion(RequestStruct):
    API_KEY = API_VERSION = -1
    RESPONSE_TYPE: Any = None
    SCHEMA = Schema()

    def prepare(self, _versions: object) -> "_OneVersion":
        return self


class _AlterConfigsResponse(Response):
    API_KEY, API_VERSION = 44, 0
    SCHEMA = Schema(("throttle_time_ms", Int32), ("responses", Array(*_OUTCOME, *_RESOURCE)))


class IncrementalAlterConfigs(_OneVersion):
    """Unlike AlterConfigs, it leaves a topic's other settings as they are."""

    API_KEY, API_VERSION = 44, 0
    RESPONSE_TYPE = _AlterConfigsResponse
    _CHANGES = Array(("name", _TEXT), ("operation", Int8), ("value", _TEXT))
    SCHEMA = Schema(("resources", Array(*_RESOURCE, ("configs", _CHANGES))), ("validate", Int8))


class _ElectLeadersResponse(Response):
    API_KEY, API_VERSION = 43, 1
    SCHEMA = Schema(
        ("throttle_time_ms", Int32),
        ("error_code", Int16),
        ("topics", Array(("topic", _TEXT), ("partitions", Array(("index", Int32), *_OUTCOME)))),
    )


class ElectLeaders(_OneVersion):
    API_KEY, API_VERSION = 43, 1
    RESPONSE_TYPE = _ElectLeadersResponse
    SCHEMA = Schema(
        ("election_type", Int8),
        ("topics", Array(("topic", _TEXT), ("partitions", Array(Int32)))),
        ("timeout_ms", Int32),
    )


class _DescribeQuorumResponse(Response):
    API_KEY, API_VERSION = 55, 0
    _MEMBERS = CompactArray(("id", Int32), ("end_offset", Int64), _TAGS)
    _PARTITIONS = CompactArray(
        ("index", Int32),
        ("error_code", Int16),
        ("leader", Int32),
        ("epoch", Int32),
        ("high_watermark", Int64),
        ("voters", _MEMBERS),
        ("observers", _MEMBERS),
        _TAGS,
    )
    SCHEMA = Schema(
        ("error_code", Int16),
        ("topics", CompactArray(("topic", CompactString()), ("partitions", _PARTITIONS), _TAGS)),
        _TAGS,
    )


class DescribeQuorum(_OneVersion):
    FLEXIBLE_VERSION = True
    API_KEY, API_VERSION = 55, 0
    RESPONSE_TYPE = _DescribeQuorumResponse
    _PARTITIONS = CompactArray(("index", Int32), _TAGS)
    SCHEMA = Schema(
        ("topics", CompactArray(("topic", CompactString()), ("partitions", _PARTITIONS), _TAGS)),
        _TAGS,
    )
