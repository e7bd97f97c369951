"""Economic dispatch: fleets, pymoo problems, balance repairs, table reading and proofs."""
