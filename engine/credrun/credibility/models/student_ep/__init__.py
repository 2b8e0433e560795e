"""The `student-ep` model."""

from credrun.credibility.models.student_ep.model import MODEL

__all__ = ["MODEL"]
