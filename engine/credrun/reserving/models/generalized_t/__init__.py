"""The `generalized-t` model."""

from credrun.reserving.models.generalized_t.model import MODEL

__all__ = ["MODEL"]
