"""Runs beside one of the chart's Kafka nodes, which has no status pages and watches no files."""
