"""NATS JetStream: the subjects, and all that is stored."""
