"""The summary, the plots and the page, made from stored tables alone."""
