"""From a user's file to samples in UTC: formats, headers, numbers, stamps and rows."""
