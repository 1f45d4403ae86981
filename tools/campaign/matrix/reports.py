"""The files that a campaign of faults leaves."""

from collections.abc import Mapping
from typing import Any

from drivetree.tools.campaign.matrix.findings import judged_runs, matrix_csv, matrix_findings
from drivetree.tools.campaign.matrix.page import matrix_page
from drivetree.tools.campaign.matrix.plan import MatrixPlan
from drivetree.tools.campaign.matrix.trial import TrialResult
from drivetree.tools.campaign.plan import Job


def matrix_reports(
    plan: MatrixPlan, results: Mapping[Job, TrialResult]
) -> tuple[dict[str, Any], str, str]:
    """The findings, the table of runs and the page."""
    runs = judged_runs(plan, results)
    found = matrix_findings(plan, runs)
    return found, matrix_csv(runs), matrix_page(found)
