"""England and Verrall's bootstrap of the chain ladder."""

from credrun.reserving.models.odp_bootstrap.model import MODEL

__all__ = ["MODEL"]
