"""Values, derivatives and enclosures of templates, over arrays."""
