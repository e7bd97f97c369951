"""FAPSO-NM: swarm, fuzzy adaptation, simplex and constraint handling, for any problem."""
