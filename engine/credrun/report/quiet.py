"""Import this before matplotlib, which with no home folder complains and then works from a temporary one."""

import logging

logging.getLogger("matplotlib").setLevel(logging.ERROR)
