"""Reads the .BIN log that ArduSub keeps on board, which is called a dataflash log."""

import io
from collections.abc import Iterator
from contextlib import closing, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np
from pymavlink.DFReader import DFReader_binary

from aismc_bringup.dives.telemetry import (
    OUTPUTS,
    Rows,
    Telemetry,
    in_order,
    quaternions_of,
    timed,
)
from aismc_control.errors import InputError

_FIRST_BYTES = b"\xa3\x95\x80"  # those of a record that describes the others
_KINDS = {"PARM", "ATT", "RATE", "IMU", "RCOU", "BARO", "BAR2", "BAR3", "BAT", "EV"}
_ARMED_BY_EVENT = {10: 1.0, 11: 0.0}


class _Reader(DFReader_binary):
    """pymavlink's reader, for one pass from start to end.

    Its index would take memory, and its clock a second pass. We need neither.
    """

    def init_arrays(self, progress_callback: Any = None) -> None:
        pass

    init_arrays_fast = init_clock = init_arrays


def read_dataflash(path: Path) -> Telemetry:
    with path.open("rb") as file:
        if file.read(len(_FIRST_BYTES)) != _FIRST_BYTES:
            raise InputError("it is not an ArduSub log, as it does not begin like one")
    rows, parameters, complaints = Rows(), dict[str, float](), io.StringIO()
    try:
        with redirect_stdout(complaints), redirect_stderr(complaints):
            for time, record in timed(_records(path)):
                if record.get_type() == "PARM":
                    parameters[record.Name] = record.Value
                else:
                    _take(rows, time, record)
    except Exception as error:  # the library raises many kinds for a damaged description
        raise InputError(
            f"it is damaged, or its records are not ArduSub's ({error!r:.80})"
        ) from None
    angles, armed = in_order(rows.table("angles", 4)), rows.table("armed")
    attitude = [angles[:, :1], quaternions_of(np.radians(angles[:, 1:]), parameters)]
    # The filter's rates are free of the gyro's bias, but a log may have only the gyro's own.
    if len(rates := in_order(rows.table("rates", 4))) or len(rates := in_order(rows.table("gyro"))):
        attitude += [np.interp(angles[:, 0], rates[:, 0], rate) for rate in rates.T[1:]]
    if len(armed):  # only changes are logged
        armed = np.vstack([(-1.0, 1.0 - armed[0, 1]), armed])
    return Telemetry(
        attitude=np.column_stack(attitude),
        outputs=rows.table("outputs", 1 + OUTPUTS),
        armed=armed,
        voltage=rows.table("voltage"),
        pressures=[rows.table(f"pressure {sensor}") for sensor in (1, 2)],  # 0 is in the hull
        parameters=parameters,
        notes=["It is damaged in places, which are left out."] * bool(complaints.tell()),
    )


def _take(rows: Rows, time: float, record: Any) -> None:
    """Since ArduSub 4.1, a field tells the sensors of one kind apart. Before, the name did."""
    match record.get_type():
        case "ATT":
            rows.add("angles", time, record.Roll, record.Pitch, record.Yaw)
        case "RATE":
            rows.add("rates", time, *np.radians([record.R, record.P, record.Y]))
        case "IMU" if getattr(record, "I", 0) == 0:
            rows.add("gyro", time, record.GyrX, record.GyrY, record.GyrZ)
        case "RCOU":
            rows.add("outputs", time, *(getattr(record, f"C{n + 1}", 0) for n in range(OUTPUTS)))
        case "BARO":
            rows.add(f"pressure {getattr(record, 'I', 0)}", time, record.Press)
        case "BAR2" | "BAR3" as kind:
            rows.add(f"pressure {int(kind[-1]) - 1}", time, record.Press)
        case "BAT" if getattr(record, "Instance", getattr(record, "Inst", 0)) == 0:
            rows.add("voltage", time, record.Volt)
        case "EV" if record.Id in _ARMED_BY_EVENT:
            rows.add("armed", time, _ARMED_BY_EVENT[record.Id])


def _records(path: Path) -> Iterator[tuple[int, Any]]:
    with closing(_Reader(str(path))) as reader:
        for record in iter(reader.recv_msg, None):
            if record.get_type() in _KINDS:
                yield record.TimeUS, record
