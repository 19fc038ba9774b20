"""Names of earlier releases, kept for programs that use them. Our own code uses none."""

from aismc_control._released.finder import keep

MODULES = {
    # 0.2.0 kept the sub-packages in these two groups.
    "flying": "aismc_bringup",
    "results": "aismc_bringup",
    "check.diagnosis": "aismc_bringup.check.thrusters.diagnosis",
    "check.pulses": "aismc_bringup.check.thrusters.driver",
    "recording.folder": "aismc_bringup.run.file_names",
    "recording.recorder_node": "aismc_bringup.recorder_node",
    "recording.settings": "aismc_bringup.run.recorder_settings",
    "recording.topics": "aismc_bringup.topics",
    "report.style": "aismc_control.plot_style",
}
NAMES = {
    "bridge.flight.Flight": "aismc_bringup.bridge.flight:ArmingCycle",
    "check.thrusters.diagnosis.SWING": f"{__name__}.diagnosis:SWING",
    "check.thrusters.diagnosis.moment": f"{__name__}.diagnosis:moment",
    "cli.report.BagNamespace": "aismc_bringup.cli.flags:BagNamespace",
    "comparison.tables.paired_table": f"{__name__}.tables:paired_table",
    "comparison.tables.pairs_of": "aismc_bringup.comparison.pairs:pairs_of",
    "topics.message_class": f"{__name__}.topics:message_class",
}

keep("aismc_bringup", MODULES, NAMES)
