"""From a PyMC graph to cached machine code. All use of non-public API belongs here."""
