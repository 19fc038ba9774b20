"""The names of the files in a run folder."""

from pathlib import Path

BAG = "bag"
CONFIG = "config.yaml"
SUMMARY = "summary.json"
REPORT = "report.html"
LEARNED_VEHICLE = "learned_vehicle.yaml"  # only where a learning law flew
TRIAL = "trial.json"  # only in a trial of an experiment

FORMAT_KEY = "aismc_format"  # in the custom data of the bag's metadata.yaml


def run_folder_of(storage_file: Path) -> Path | None:
    """The run folder that a bag's file lies in, or None for a bag on its own."""
    bag = storage_file.resolve().parent
    around = (bag.parent / name for name in (CONFIG, SUMMARY))
    return bag.parent if bag.name == BAG and any(file.exists() for file in around) else None
