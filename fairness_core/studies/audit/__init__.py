"""The audit: one answer for the whole book."""
