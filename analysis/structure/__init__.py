"""Which links are joined how: Assur groups, mobility, and the ways to assemble them."""
