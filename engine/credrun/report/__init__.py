"""Plots and the HTML page, drawn from stored tables alone."""

import logging

# With no home folder matplotlib complains as it is imported, and then works from a temporary one.
logging.getLogger("matplotlib").setLevel(logging.ERROR)
