"""Five of Kafka's requests that aiokafka lacks, each in the oldest version that will do."""

# mypy: disable-error-code="misc"

from typing import Any

from aiokafka.protocol.api import RequestStruct, Response
from aiokafka.protocol.types import (
    Array,
    Boolean,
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


class _LeadersResponse(Response):
    API_KEY, API_VERSION = 3, 7
    _PARTITIONS = Array(
        ("error_code", Int16),
        ("index", Int32),
        ("leader", Int32),
        ("leader_epoch", Int32),
        ("replicas", Array(Int32)),
        ("in_sync", Array(Int32)),
        ("offline", Array(Int32)),
    )
    _TOPICS = Array(
        ("error_code", Int16), ("topic", _TEXT), ("internal", Boolean), ("partitions", _PARTITIONS)
    )
    SCHEMA = Schema(
        ("throttle_time_ms", Int32),
        ("brokers", Array(("node", Int32), ("host", _TEXT), ("port", Int32), ("rack", _TEXT))),
        ("cluster_id", _TEXT),
        ("controller_id", Int32),
        ("topics", _TOPICS),
    )


class DescribeLeaders(_OneVersion):
    """Metadata, in the first version that counts each partition's changes of leader."""

    API_KEY, API_VERSION = 3, 7
    RESPONSE_TYPE = _LeadersResponse
    SCHEMA = Schema(("topics", Array(_TEXT)), ("create_topics", Boolean))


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


class _DescribeClusterResponse(Response):
    API_KEY, API_VERSION = 60, 2
    _BROKERS = CompactArray(
        ("node", Int32),
        ("host", CompactString()),
        ("port", Int32),
        ("rack", CompactString()),
        ("is_down", Boolean),
        _TAGS,
    )
    SCHEMA = Schema(
        ("throttle_time_ms", Int32),
        ("error_code", Int16),
        ("error_message", CompactString()),
        ("endpoint_type", Int8),
        ("cluster_id", CompactString()),
        ("controller_id", Int32),
        ("brokers", _BROKERS),
        ("allowed_operations", Int32),
        _TAGS,
    )


class DescribeCluster(_OneVersion):
    """In the first version that can list the brokers that are down."""

    FLEXIBLE_VERSION = True
    API_KEY, API_VERSION = 60, 2
    RESPONSE_TYPE = _DescribeClusterResponse
    SCHEMA = Schema(
        ("with_operations", Boolean), ("endpoint_type", Int8), ("with_down", Boolean), _TAGS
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


# A broker passes this question on to the active controller.
METADATA_QUORUM = DescribeQuorum([("__cluster_metadata", [(0, {})], {})], {})
