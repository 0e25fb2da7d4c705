"""Takes out of a result whatever describes a few policies, before anything is written from it.

Sentences, charts, tables and JSON are all made from the screened result, so none can leak what
another hides.
"""
