"""A report's document as HTML, a PDF or a workbook."""
