"""Keeps a released plan true: from shop-floor events to revised start times."""
