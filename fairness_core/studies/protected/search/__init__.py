"""The search for a price with a narrower gap and about the same accuracy."""
