"""The shapes that premiums are made from."""
