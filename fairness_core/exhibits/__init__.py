"""Sections, sentences, tables and charts that several studies share. No medium is chosen yet."""
