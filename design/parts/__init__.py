"""The links as they would be made: their files, and whether they are those that were analysed."""
