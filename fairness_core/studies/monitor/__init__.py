"""Follows a model from period to period."""
