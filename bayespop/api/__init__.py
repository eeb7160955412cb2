"""The public classes and functions. They check what users give, and hand it to the layers below."""

from bayespop.api import families  # noqa: F401 (this registers them)
