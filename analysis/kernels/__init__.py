"""The solver's inner loops, compiled by numba. A vector in the plane is a complex number here."""
