"""Saved reviews: the store on disk, what it holds, and adding a later file to one."""
