"""The log that services talk through: one interface, on Kafka or embedded."""
