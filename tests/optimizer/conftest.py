import numpy as np
import pytest
from pymoo.core.problem import Problem


class Recorded(Problem):
    """A problem from plain functions of the rows, which keeps every batch it is given."""

    def __init__(self, f=None, g=None, h=None, n_var=4, xl=-5.0, xu=5.0, **kwargs):
        counts = {"n_ieq_constr": int(g is not None), "n_eq_constr": int(h is not None)}
        super().__init__(n_var=n_var, xl=xl, xu=xu, **counts, **kwargs)
        self.functions = {"F": f or sphere, "G": g, "H": h}
        self.batches = []

    def _evaluate(self, X, out, *args, **kwargs):
        self.batches.append(X.copy())
        out.update({key: function(X) for key, function in self.functions.items() if function})

    @property
    def seen(self):
        return np.concatenate(self.batches)


def sphere(X):
    return ((X - 1) ** 2).sum(axis=1)


@pytest.fixture
def recorded():
    return Recorded
