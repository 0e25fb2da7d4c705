"""Evidence to file: the report, its workbook, the bundle that holds both, and its verification."""
