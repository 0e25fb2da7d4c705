"""Challenger models: was a better model within reach?"""
