"""From an uploaded file to a Book."""
