"""Real tools on this machine: Java, jars from Maven, and a one-node Kafka."""
