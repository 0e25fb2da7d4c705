"""The controls of each page, and the parts that pages share."""
