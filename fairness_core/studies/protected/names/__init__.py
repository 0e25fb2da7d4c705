"""Chances of race and ethnicity, from names and ZIP codes."""
