"""The `settlement-rate` model."""

from credrun.reserving.settlement_rate.model import MODEL

__all__ = ["MODEL"]
