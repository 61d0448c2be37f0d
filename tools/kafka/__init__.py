"""Apache Kafka for development and tests. Needs Java 17, Maven and only Python's own library."""

from tools.kafka.broker import ApacheKafka
from tools.kafka.jars import KafkaFailure
from tools.kafka.security import Security

__all__ = ["ApacheKafka", "KafkaFailure", "Security"]
