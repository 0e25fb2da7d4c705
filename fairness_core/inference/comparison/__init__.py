"""Rival premiums on the same rows: their scores, their rankings and the tests between them."""
