"""A model checker for timed automata that decides the timed mu-calculus and TCTL.

    model = tickproof.Model.load("fischer.xml", N=3)
    print(model.check("A[] not deadlock", timeout=60))
    print(model.explain("E<> P(1).cs").trace())

`tickproof.results` has the classes of all that these give.
"""

from tickproof._native import Explained, Model, Proof, Property, Trace, __version__
from tickproof.errors import InputError, Rejected, Undecided, Unexplained
from tickproof.options import Options
from tickproof.results import Outcome, Verdict

__all__ = [
    "Explained",
    "InputError",
    "Model",
    "Options",
    "Outcome",
    "Proof",
    "Property",
    "Rejected",
    "Trace",
    "Undecided",
    "Unexplained",
    "Verdict",
    "__version__",
]
