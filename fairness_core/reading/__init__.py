"""A user's file or frame becomes a checked Book."""
