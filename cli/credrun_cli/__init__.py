"""The command line: commands, terminal display and exit codes."""
