"""What a growing share of planned vehicles does to themselves, to everyone else and to the road."""
