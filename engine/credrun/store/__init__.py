"""Result folders: their format, and writing and reading them safely."""
