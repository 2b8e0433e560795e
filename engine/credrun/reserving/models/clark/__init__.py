"""The `clark` model."""

from credrun.reserving.models.clark.model import MODEL

__all__ = ["MODEL"]
