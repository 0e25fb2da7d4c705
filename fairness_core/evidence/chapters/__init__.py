"""The report's chapters that belong to no one study."""
