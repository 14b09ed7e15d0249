"""What commands have in common: their registry, their options, and how a study is presented."""
