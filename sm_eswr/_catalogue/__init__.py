"""A panel that keeps its models: updates, files, and its parts on a cluster."""
