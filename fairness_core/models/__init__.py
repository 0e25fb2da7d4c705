"""Challenger pricing models and loss distributions. Arrays and frames in, numbers out."""
