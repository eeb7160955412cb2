"""The model families, one package each. Each offers a `Family`, as ``FAMILY``."""
