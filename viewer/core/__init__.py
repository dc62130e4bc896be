"""Small tools that every layer uses: errors, array types, progress, caching."""
