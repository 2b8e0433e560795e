"""What a family offers the shared code: its models, shapes, tables and summary."""
