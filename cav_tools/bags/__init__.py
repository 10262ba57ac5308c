"""Reading bags, and planning again from them."""
