"""The `clark` model."""

from credrun.reserving.clark.model import MODEL

__all__ = ["MODEL"]
