"""One piloted dive whose truth is known, as ArduSub, a ground station and mavros would record it.

The layouts are typed from ArduPilot's and mavros's sources, and use none of our code.
"""

import sqlite3
import struct
from contextlib import closing
from functools import cache

import numpy as np
from plain_fossen import piloted
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from scipy.spatial.transform import Rotation

from aismc_control.model.vehicle import load_vehicle
from aismc_sim.ardusub.propellers import Propeller

TRUE = load_vehicle("measured")
DIRECTIONS = np.array([-1, -1, 1, 1, -1, 1, 1, -1])
AIR, VOLTS, ARMED_AT, EPOCH = 99_000.0, 16.0, 2.05, 1_700_000_000  # Pa, V, s, s
TRIM = np.array([0.02, 0.03, 0.0])  # rad
PARAMETERS = {f"MOT_{n + 1}_DIRECTION": sign for n, sign in enumerate(DIRECTIONS)}
PARAMETERS |= {"BARO2_GND_PRESS": AIR, "AHRS_TRIM_X": TRIM[0], "AHRS_TRIM_Y": TRIM[1]}


@cache
def table():
    return piloted(TRUE.model_dump(), 0, 45)


def pulses(volts):
    """By the simulator's thrust curve, which is not the one that reads them."""
    widths = np.r_[1100:1460, 1500, 1541:1901]
    forces = [Propeller(volts).force(int(width)) for width in widths]
    wanted = table()[:, 14:] * DIRECTIONS
    return widths[np.abs(wanted[..., None] - forces).argmin(axis=-1)]


def attitudes():
    return Rotation.from_quat(table()[:, [5, 6, 7, 4]])


def sensor_depths():
    return table()[:, 3] + attitudes().apply(TRUE.depth_sensor)[:, 2]


def rows(repeats=1, trim=TRIM):
    """Time, attitude, ArduSub's Euler angles, rates, the water's pressure, and pulses."""
    euler = (attitudes() * Rotation.from_rotvec(trim)).as_euler("ZYX")[:, ::-1] - trim
    rates = table()[:, 11:14] + np.random.default_rng(0).normal(0, 0.01, (len(euler), 3))
    rest = list(
        zip(
            attitudes(),
            euler,
            rates,
            AIR + 9810 * sensor_depths(),
            pulses(VOLTS).tolist(),
            strict=True,
        )
    )
    for at in range(repeats * len(rest)):
        yield at / 10, *rest[at % len(rest)]


def frames(parameters, boot=4280.0, repeats=1):
    """Each MAVLink message with its time. The microseconds since boot wrap round at 4295 s."""
    sub, companion = (mavlink.MAVLink(None, 1, component) for component in (1, 194))
    for name, value in parameters.items():
        yield 0.0, sub.param_value_encode(name.encode(), value, 9, 1, 0).pack(sub)
    for time, _, euler, rates, pressure, widths in rows(
        repeats, TRIM * ("AHRS_TRIM_X" in parameters)
    ):
        since = round((boot + time) * 1e3)
        for message in (
            sub.attitude_encode(since, *euler, *rates),
            sub.heartbeat_encode(12, 3, 128 * (time > ARMED_AT), 19, 4),
            sub.sys_status_encode(0, 0, 0, 0, int(1e3 * VOLTS), 0, 0, 0, 0, 0, 0, 0, 0),
            sub.scaled_pressure2_encode(since, pressure / 100, 0.0, 2000),
            sub.servo_output_raw_encode(since * 1000 % 2**32, 0, *widths),
            sub.vfr_hud_encode(0, 0, 0, 0, 0, 0),
        ):
            yield time, message.pack(sub)
        yield time, companion.heartbeat_encode(18, 8, 128, 0, 4).pack(companion)


def write_tlog(path, parameters=PARAMETERS, boot=4280.0, begun=0.0, repeats=1):
    """With a link whose delay varies, a torn frame, and a last frame that is cut off."""
    random, logged = np.random.default_rng(0), []
    for time, frame in frames(parameters, boot, repeats):
        late = EPOCH + begun + time + random.uniform(0.0, 0.03) * bool(logged)
        logged.append(struct.pack(">Q", round(late * 1e6)) + frame)
    logged[1000] = logged[1000][:15] + b"\xfd\xff torn"
    path.write_bytes(b"".join(logged)[:-5])
    return path


def write_dataflash(path, parameters=PARAMETERS, old=False, repeats=1):
    """An `old` one is as from ArduSub 4.0, with a name for each barometer, and here no RATE."""
    records, numbers = [], {}

    def log(time, name, layout, labels, *values):
        packing = "<Q" + layout.translate({ord("N"): "16s", ord("c"): "h", ord("C"): "H"})
        if name not in numbers:
            numbers[name], texts = len(numbers), (name, "Q" + layout, "TimeUS," + labels)
            described = numbers[name], struct.calcsize(packing) + 3, *map(str.encode, texts)
            records.append(b"\xa3\x95\x80" + struct.pack("<BB4s16s64s", *described))
        body = struct.pack(packing, round(300e6 + time * 1e6), *values)
        records.append(bytes([0xA3, 0x95, numbers[name]]) + body)

    for name, value in parameters.items():
        log(0.0, "PARM", "Nf", "Name,Value", name.encode(), value)
    for time, _, euler, rates, pressure, widths in rows(repeats):
        roll, pitch, yaw = np.rint(100 * np.degrees(euler)).astype(int)
        log(time, "ATT", "ccC", "Roll,Pitch,Yaw", roll, pitch, yaw % 36000)
        log(time, "RCOU", "H" * 14, ",".join(f"C{n + 1}" for n in range(14)), *widths, *[0] * 6)
        log(time, "BAT", "f", "Volt", VOLTS)
        if old:
            log(time, "IMU", "fff", "GyrX,GyrY,GyrZ", *rates)
            log(time, "BARO", "f", "Press", AIR + 3 * time)
            log(time, "BAR2", "f", "Press", pressure)
        else:
            log(time, "RATE", "fff", "R,P,Y", *np.degrees(rates))
            log(time, "BARO", "Bf", "I,Press", 0, AIR + 3 * time)
            log(time, "BARO", "Bf", "I,Press", 1, pressure)
        if time == 2.0:
            log(ARMED_AT, "EV", "B", "Id", 10)
    path.write_bytes(b"".join(records))
    return path


MAVROS = {
    "RCOut": "uint16[] channels",
    "State": "bool connected\nbool armed\nbool guided\nbool manual_input\nstring mode\n"
    "uint8 system_status",
    "Mavlink": "uint8 framing_status\nuint8 magic\nuint8 len\nuint8 incompat_flags\n"
    "uint8 compat_flags\nuint8 seq\nuint8 sysid\nuint8 compid\nuint32 msgid\nuint16 checksum\n"
    "uint64[] payload64\nuint8[] signature",
    "Param": "string param_id\nmavros_msgs/ParamValue value\nuint16 param_index\n"
    "uint16 param_count",
    "ParamEvent": "string param_id\nrcl_interfaces/ParameterValue value\nuint16 param_index\n"
    "uint16 param_count",
}


@cache
def types(ros1):
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    store.register(get_types_from_msg("int64 integer\nfloat64 real", "mavros_msgs/msg/ParamValue"))
    for name, fields in MAVROS.items():
        text = "std_msgs/Header header\n" + fields
        store.register(get_types_from_msg(text, f"mavros_msgs/msg/{name}"))
    return store


def mavros_messages(ros1, space="/mavros", raw=True, repeats=1, stamp=lambda topic, time: time):
    """Time, topic and message. Without the `raw` MAVLink, the parameters have a topic."""

    def new(kind, *values):
        return types(ros1).types[kind.replace("/", "/msg/")](*values)

    def stamped(time, topic, kind, *values):
        then = divmod(round((EPOCH + stamp(topic, time)) * 1e9), 10**9)
        header = new("std_msgs/Header", *[0] * ros1, new("builtin_interfaces/Time", *then), "")
        return time, topic if topic[0] == "/" else f"{space}/{topic}", new(kind, header, *values)

    for time, frame in frames(PARAMETERS, repeats=repeats) if raw else ():
        payload = np.frombuffer(frame[10:-2] + bytes(-frame[1] % 8), "<u8")
        numbers = (int.from_bytes(part, "little") for part in (frame[7:10], frame[-2:]))
        topic, fields = "/mavlink/from" if ros1 else "/uas1/mavlink_source", (*frame[:7], *numbers)
        yield stamped(time, topic, "mavros_msgs/Mavlink", 1, *fields, payload, np.zeros(0, "u1"))
    for name, sign in () if raw else list(PARAMETERS.items())[:8]:
        if ros1:
            value = new("mavros_msgs/ParamValue", sign, 0.0)
            yield stamped(0.0, "param/param_value", "mavros_msgs/Param", name, value, 0, 8)
        else:
            lists = (np.zeros(0, kind) for kind in ("u1", "?", "i8", "f8"))
            value = new("rcl_interfaces/ParameterValue", 2, False, sign, 0.0, "", *lists, [])
            yield stamped(0.0, "param/event", "mavros_msgs/ParamEvent", name, value, 0, 8)
    to_enu, from_flu = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]]), np.diag([1, -1, -1])
    for time, attitude, _, rates, pressure, widths in rows(repeats):
        turn = Rotation.from_matrix(to_enu @ attitude.as_matrix() @ from_flu).as_quat()
        gyro = new("geometry_msgs/Vector3", *(from_flu @ rates.astype("f4")))
        imu = new("geometry_msgs/Quaternion", *turn), *[np.zeros(9), gyro] * 2, np.zeros(9)
        yield stamped(time, "imu/data", "sensor_msgs/Imu", *imu)
        yield stamped(time, "state", "mavros_msgs/State", True, time > ARMED_AT, False, True, "", 4)
        yield stamped(time, "rc/out", "mavros_msgs/RCOut", np.array(widths, "u2"))
        height = new("std_msgs/Float64", (AIR - pressure) / 9810)
        yield time, f"{space}/global_position/rel_alt", height


def write_bag(path, messages):
    """A ROS 1 bag, an SQLite file with no definitions as from Humble, or a folder with MCAP."""
    ros1, bare = path.suffix == ".bag", path.suffix == ".db3"
    store, connections = types(ros1), {}
    folder, plugin = path.with_suffix(""), rosbag2.StoragePlugin["SQLITE3" if bare else "MCAP"]
    writer = (
        rosbag1.Writer(path) if ros1 else rosbag2.Writer(folder, version=9, storage_plugin=plugin)
    )
    with writer:
        for time, topic, message in sorted(messages, key=lambda one: one[0]):
            kind = message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=store)
            data = (store.serialize_ros1 if ros1 else store.serialize_cdr)(message, kind)
            writer.write(connections[topic], round((EPOCH + time + 0.004) * 1e9), data)
    if bare:
        with closing(sqlite3.connect(next(folder.glob("*.db3")).rename(path))) as database:
            database.execute("DROP TABLE message_definitions")
    return path
