"""Starting the server, its door, its queue and its sessions."""
