"""The public classes and functions. They check what users give, and hand it to the layers below."""
