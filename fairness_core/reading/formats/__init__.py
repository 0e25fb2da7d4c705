"""One reader for each kind of file. Each fills a table of cells."""
