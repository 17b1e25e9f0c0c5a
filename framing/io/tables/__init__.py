"""The one parser of tables, and what is read from them."""
