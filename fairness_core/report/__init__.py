"""Results in words and tables, for the dashboard, the command and documents alike."""
