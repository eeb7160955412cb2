"""From a table and the candidate models to a ranked result."""
