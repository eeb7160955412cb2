"""Files in, tidy and checked tables out. Nothing here knows a model."""
