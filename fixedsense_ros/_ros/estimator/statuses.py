"""The estimator's diagnostics: whoever sees no polygon can read here why."""

import json
from collections.abc import Mapping
from typing import Any

from ..._model.result import Estimate
from ..._storage.journal import Writer
from ..diagnostics import ERROR, OK, WARN, Status, cluster_statuses
from .solver import Outcome

MAX_LISTED = 100  # stream ids or entries in one status; each of the census's tables fits


def headline(result: Estimate) -> str:
    if result.status != "complete":
        return f"{result.status}: {result.reason}"
    edges = " and ".join(str(len(polygon.vertices)) for polygon in result.polygons)
    return f"complete: {edges} edges"


def result_statuses(result: Estimate) -> list[Status]:
    """The verdict, the clusters, and a status for each table among the method's details."""
    tables = {k: v for k, v in result.details.items() if isinstance(v, list | tuple | Mapping)}
    outliers = sorted({f"{stream:016x}" for stream, _ in result._set_aside})
    values: dict[str, object] = {
        **{name: value for name, value in result.details.items() if name not in tables},
        "status": result.status,
        "reason": result.reason,
        "advice": " ".join(result.advice),
        "assumptions": " ".join(result.assumptions),
        "warnings": " ".join(result.warnings[:MAX_LISTED]),
        "method": result.method,
        "polygons": len(result.polygons),
        "chains": len(result.chains),
        "rivals": len(result.rivals),
        "passes set aside": len(result._set_aside),
        "dissenting streams": " ".join(outliers[:MAX_LISTED]),
    }
    return [
        Status("verdict", OK if result.status == "complete" else WARN, headline(result), values),
        *cluster_statuses(result.length_clusters, result.angle_clusters),
        *(_table_status(name, table) for name, table in tables.items()),
    ]


def solver_status(outcome: Outcome | None, busy: bool) -> Status:
    busy |= bool(outcome and outcome.provisional)  # a full solve is yet to come
    level, message = OK, "solving" if busy else "idle"
    values: dict[str, object] = {"busy": busy, "passes solved": outcome.passes if outcome else 0}
    if outcome:
        values["seconds"] = f"{outcome.seconds:.3f}"
        values["drive readings solved"] = outcome.drive_readings
        values["passes left out"] = outcome.left_out
        if not outcome.result:
            level, message = ERROR, f"the last solve failed: {outcome.failure.splitlines()[-1]}"
        elif outcome.left_out:
            level, message = WARN, f"{outcome.left_out} drives break the solve, and are left out"
    return Status("solver", level, message, values)


def journal_status(journal: Writer) -> Status:
    values = {"path": journal.path, "target": journal.target, "stretches waiting": journal.waiting}
    if not journal.fault:
        return Status("journal", OK, "written", values)
    cause = "another program holds it" if "locked" in journal.fault else "is the disk full?"
    message = (
        f"cannot write the journal {journal.path}: {journal.fault} ({cause}). The "
        "estimate goes on in memory, and the journal catches up once it can be written"
    )
    return Status("journal", ERROR, message, values)


def _table_status(name: str, table: Any) -> Status:
    entries = list(table.items() if isinstance(table, Mapping) else enumerate(table))
    values = {str(key): json.dumps(entry, default=str) for key, entry in entries[:MAX_LISTED]}
    return Status(name.replace("_", " "), OK, f"{len(entries)} entries", values)
