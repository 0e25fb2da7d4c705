"""How a cell spells a number, a date or a label."""
