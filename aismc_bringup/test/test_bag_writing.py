"""Our bags against other people's readers, and against a bag that rosbags wrote."""

import tracemalloc

import pytest
import yaml
from mcap.reader import make_reader
from recorded_runs import RUN, decoded_independently
from rosbags.rosbag2 import Reader

from aismc_bringup.recording.spooler import FLUSH_INTERVAL
from aismc_bringup.recording.storage import CutOff, stored_messages
from aismc_bringup.recording.writer import BagWriter

MESSAGES = list(stored_messages(RUN / "bag" / "bag.mcap"))


def fill(writer, messages, flush_every=70):
    for number, message in enumerate(messages, 1):
        writer.write(message)
        if number % flush_every == 0:
            writer.flush()


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    writer = BagWriter(path := tmp_path_factory.mktemp("run") / "bag")
    fill(writer, MESSAGES)
    writer.close()
    writer.abandon()
    return path


def by_rosbags(bag, **span):
    with Reader(bag) as reader:
        topics = {one.topic: (one.msgdef, one.digest, one.ext) for one in reader.connections}
        return topics, sorted(
            (time, one.topic, data) for one, time, data in reader.messages(**span)
        )


@pytest.mark.parametrize("span", [{}, {"start": 3 * 10**9, "stop": 4 * 10**9}])
def test_rosbags_reads_and_seeks_in_it_as_in_its_own(bag, span):
    topics, messages = by_rosbags(bag, **span)
    assert messages and (topics, messages) == by_rosbags(RUN / "bag", **span)


def test_the_mcap_package_reads_it_by_its_index(bag):
    assert sum(map(len, decoded_independently(bag).values())) == len(MESSAGES)
    assert list(stored_messages(bag / "bag.mcap")) == MESSAGES


def test_its_metadata_is_what_rosbags_wrote(bag):
    ours, theirs = (
        yaml.safe_load((folder / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
        for folder in (bag, RUN / "bag")
    )
    assert ours == theirs | {"ros_distro": "jazzy"}
    assert sorted(file.name for file in bag.iterdir()) == ["bag.mcap", "metadata.yaml"]
    with open(bag / "bag.mcap", "rb") as file:
        reader = make_reader(file)
        (inner,) = reader.iter_metadata()
        channels = reader.get_summary().channels.values()
    topics = (entry["topic_metadata"] for entry in theirs["topics_with_message_count"])
    hashes = {channel.topic: channel.metadata["topic_type_hash"] for channel in channels}
    assert hashes == {topic["name"]: topic["type_description_hash"] for topic in topics}
    assert (inner.name, yaml.safe_load(inner.metadata["serialized_metadata"])) == ("rosbag2", ours)


def read_until_cut_off(file):
    found = []
    with pytest.raises(CutOff):
        found.extend(stored_messages(file))
    return found


def test_all_that_was_flushed_can_be_read_while_it_is_open(tmp_path):
    writer = BagWriter(tmp_path / "bag")
    fill(writer, MESSAGES[:250], flush_every=100)
    assert read_until_cut_off(tmp_path / "bag" / "bag.mcap") == MESSAGES[:200]
    writer.abandon()


def test_a_damaged_byte_is_never_read_as_a_message(bag, tmp_path):
    data = (bag / "bag.mcap").read_bytes()
    with open(bag / "bag.mcap", "rb") as file:
        chunk = make_reader(file).get_summary().chunk_indexes[1]
    end = chunk.chunk_start_offset + chunk.chunk_length
    for at in range(end - chunk.compressed_size // 2, end - 8, 200):
        (tmp_path / "bad.mcap").write_bytes(data[:at] + bytes([data[at] ^ 255]) + data[at + 1 :])
        assert read_until_cut_off(tmp_path / "bad.mcap") == MESSAGES[:70]


def test_the_index_takes_under_15_mb_for_an_hour_of_recording(tmp_path):
    writer = BagWriter(tmp_path / "bag")
    fill(writer, MESSAGES)
    tracemalloc.start()
    fill(writer, MESSAGES, flush_every=60)  # about as many as come between the recorder's flushes
    grown, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    writer.close()
    assert grown / (len(MESSAGES) // 60) * 3600 / FLUSH_INTERVAL < 15e6


def test_a_bag_is_never_overwritten(bag):
    with pytest.raises(FileExistsError):
        BagWriter(bag)
