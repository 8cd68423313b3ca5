"""What samples and their clusters say of subspaces: bases, quality and the number of them."""
