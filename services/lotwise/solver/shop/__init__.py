"""A problem as the flat tables that the compiled searches share."""
