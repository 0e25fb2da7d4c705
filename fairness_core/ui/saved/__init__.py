"""Reviews that last: through a reload, and in the workspace."""
