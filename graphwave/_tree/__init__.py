"""Orders by level: one builder for every dataset."""
