"""The topics that pictures come on, in order of preference, and how each is decoded."""

from sensor_msgs.msg import CompressedImage, Image

from aismc_vision.sources.encodings import decode_compressed, decode_raw

RAW = "camera/image_raw"
IMAGE_TOPICS = {RAW: (Image, decode_raw), f"{RAW}/compressed": (CompressedImage, decode_compressed)}
