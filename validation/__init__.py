"""Studies of accuracy: on simulated data, and on real data beside other methods."""
