"""From an aggregation or occupancy fit to a sampling plan."""
