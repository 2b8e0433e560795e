"""The `generalized-t` model."""

from credrun.reserving.generalized_t.model import MODEL

__all__ = ["MODEL"]
