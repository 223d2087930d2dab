"""A notebook's parameters: their declared types, and values converted to them."""
