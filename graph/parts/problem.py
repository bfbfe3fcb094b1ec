"""Problems."""

import strawberry

from graph.parts.fields import Fields
from models import operation as documents
from models.operation import Reason

_problem = Fields(documents.Problem)


@strawberry.type(description="One thing that is wrong with an input, or that deserves a look.")
class Problem:
    reason: Reason = _problem.stored("Reason")
    code: str = _problem.stored("Code")
    message: str = _problem.stored("Message")
    index: int | None = _problem.stored("Index")
    line: int | None = _problem.stored("Line")
    field: str | None = _problem.stored("Field")
    unit: str | None = _problem.stored("Unit")
