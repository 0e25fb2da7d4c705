"""How far rating factors stand in for a protected attribute, and prices that do not."""
