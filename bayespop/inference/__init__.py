"""Compile, sample, diagnose and compare. Nothing here knows a family by name."""
