"""One question each: a Book and settings in, a frozen result out."""
