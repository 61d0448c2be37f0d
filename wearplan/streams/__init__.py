"""The service on Kafka: the worker and its agents, the topics, and the clients."""
