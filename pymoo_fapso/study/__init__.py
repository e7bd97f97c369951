"""Fair comparisons of pymoo algorithms: trials, statistics, figures and a report."""
