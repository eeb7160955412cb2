"""Many sites that share a season's waves, as in a national monitoring scheme."""
