"""evenhand behind the interfaces of other libraries."""
