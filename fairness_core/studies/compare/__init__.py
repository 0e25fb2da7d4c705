"""Rival models: which is more precise, which is fairer, and what a switch would do."""
