"""From bytes and Python containers to a `Table` of cells, and back."""
