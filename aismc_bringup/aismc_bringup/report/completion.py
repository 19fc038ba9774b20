"""Gives a run folder what is made from its bag."""

from aismc_bringup.recording.learned import write_learned_vehicle
from aismc_bringup.recording.reader import Run
from aismc_bringup.recording.summary import summary_of, write_summary
from aismc_bringup.run.file_names import LEARNED_VEHICLE, REPORT, SUMMARY


def complete(run: Run, report: bool = True) -> None:
    """Write the summary, the learned vehicle and the report, where the folder lacks them."""
    if run.folder is None:
        return
    if not (run.folder / SUMMARY).exists():
        write_summary(run.folder / SUMMARY, summary_of(run))
        write_learned_vehicle(run.folder / LEARNED_VEHICLE, run)
    if report and not (run.folder / REPORT).exists():
        from aismc_bringup.report.runs import write_report  # loads matplotlib

        write_report(run.folder / REPORT, [run])
