"""Real tools on this machine: Java, jars from Maven, and Kafka at one site or two."""
