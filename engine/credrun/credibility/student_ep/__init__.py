"""The `student-ep` model."""

from credrun.credibility.student_ep.model import MODEL

__all__ = ["MODEL"]
