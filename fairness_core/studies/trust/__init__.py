"""False alarms and power, on fair books simulated from the user's."""
