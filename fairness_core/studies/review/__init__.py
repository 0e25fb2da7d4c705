"""The decile review: which groups overpay or underpay, by how much, and how sure that is."""
