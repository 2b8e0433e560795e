"""What the models of experience share."""
