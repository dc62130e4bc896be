"""Tools that set pictures side by side: compare, and the cross-check."""
