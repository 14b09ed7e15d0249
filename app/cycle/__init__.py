"""How a solved cycle is shown, by any command."""
