"""Guesses the columns' roles from their names and values, for the user to confirm."""
