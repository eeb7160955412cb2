"""Two species that breed in the same patches, and whether each can invade the other."""
