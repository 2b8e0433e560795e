"""What its models warn of, and refuse."""
