from pathlib import Path

from pydantic import Field

from praya.runtime.settings import Settings


class SidecarSettings(Settings):
    """The chart sets these. The sidecar and its Kafka node have the same certificate."""

    node_id: int = Field(default=1, ge=0)
    """The `node.id` of the Kafka node that it runs beside."""
    node_broker: str = ""
    """That node's listener for clients, as `host:port`, if it is a broker."""
    node_controller: str = ""
    """Its listener as a controller, if it is one."""
    node_keystore: Path = Path("keystore.pem")
    """Its `ssl.keystore.location`, which the sidecar writes. Beside it, the node leaves
    `started-tls.crt` and `started-ca.crt`."""
    controllers: str = "localhost:9093"
    """Every controller of the cluster, as `host:port[,host:port]`."""
    look_seconds: float = Field(default=1, gt=0)
    """The pause between its looks at the node, and at the certificate's files."""
