"""Open a video file safely, decode its picture stream, and list its frames without decoding them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import av
import numpy as np

from ..base.errors import DynatileError
from ..base.limits import MOST_FRAMES, MOST_VIDEO_PIXELS, check_length, check_size
from ..base.parallel import workers
from .source import is_cut_short

# Only containers that hold their own data. Playlists and the like make FFmpeg open other files and URLs.
_CONTAINERS = (
    "mov,matroska,avi,mpeg,mpegts,mpegvideo,m4v,h264,hevc,obu,ivf,gif,apng,flv,asf,ogg,mxf,dv,nut,rm,"
    "yuv4mpegpipe,mjpeg,wav,mp3,flac,aac"
)
# The slack is for codecs that pad the frame, so that the limit itself gets our message.
_DECODING = {"max_pixels": str(MOST_VIDEO_PIXELS + 2**22)}
# Tags in a legacy code page must not stop the read. From PyAV 19 they never do, and the option is gone.
_LENIENT: dict[str, Any] = (
    {"metadata_errors": "replace"} if "metadata_errors" in (av.open.__doc__ or "") else {}
)
_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}  # FFmpeg's own drop the alpha


@dataclass
class Source:
    """An open video file."""

    container: Any
    stream: Any
    errors: int = 0
    """How many packets and frames were found damaged."""

    @property
    def format(self) -> str:
        return self.container.format.name.split(",")[0]

    def packets(self) -> Iterator[av.Packet]:
        """The picture stream's packets, as far as they can be read."""
        try:
            yield from (packet for packet in self.container.demux(self.stream) if packet.size)
        except (av.FFmpegError, IndexError):  # PyAV raises IndexError on a stream that starts mid-file
            self.errors += 1

    def frames(self, threads: bool = True, drop_partial: bool = False) -> Iterator[av.VideoFrame]:
        """Decode from the current position, passing over what is damaged."""
        decoder = self.stream.codec_context
        tags = {key.lower(): value for key, value in self.stream.metadata.items()}
        if tags.get("alpha_mode") == "1" and decoder.name in _ALPHA_DECODERS:
            tagged, decoder = decoder, av.CodecContext.create(_ALPHA_DECODERS[decoder.name], "r")
            for tag in ("colorspace", "color_range", "color_primaries", "color_trc"):
                setattr(decoder, tag, getattr(tagged, tag))
        decoder.options = dict(_DECODING)
        decoder.thread_type = "AUTO" if threads else "SLICE"
        decoder.thread_count = workers() + 1 if threads else workers()
        drop_partial &= self.format != "mpeg"  # which marks whole frames too, when they share a packet
        for packet in _then_none(self.packets()):
            if drop_partial and packet is not None and packet.is_corrupt:
                continue
            try:
                frames = decoder.decode(packet)
            except av.error.MemoryError:
                raise
            except av.FFmpegError:
                self.errors += 1
                continue
            self.errors += sum(frame.is_corrupt for frame in frames)
            yield from frames


def _then_none(packets: Iterator[av.Packet]) -> Iterator[av.Packet | None]:
    yield from packets
    yield None


@contextmanager
def open_video(path: Path) -> Iterator[Source]:
    """Open the main picture stream, which is never cover art, and check its size."""
    options = {"format_whitelist": _CONTAINERS, "protocol_whitelist": "file"}
    try:
        container = av.open(
            f"file:{path.absolute()}", container_options=options, options=dict(_DECODING), **_LENIENT
        )
    except av.FFmpegError as error:
        raise no_frames(path) from error
    with container:
        streams = [
            s for s in container.streams.video if not s.disposition & av.stream.Disposition.attached_pic
        ]
        if not streams:
            if is_cut_short(path):
                raise no_frames(path)
            raise DynatileError(f"{path}: has no video in it, only sound or other data. Give a video file.")
        streams = [stream for stream in streams if stream.codec_context is not None]
        if not streams:
            raise DynatileError(f"{path}: its video codec is not supported. Export it as H.264 or ProRes.")
        stream = max(streams, key=lambda stream: (stream.frames != 1, _area(stream)))
        check_size(path, stream.codec_context.width, stream.codec_context.height, MOST_VIDEO_PIXELS)
        yield Source(container, stream)


def _area(stream: Any) -> int:
    return stream.codec_context.width * stream.codec_context.height


def no_frames(path: Path) -> DynatileError:
    """The error for a file of which nothing can be decoded."""
    if path.is_file() and is_cut_short(path):
        return DynatileError(
            f"{path}: is cut short after {path.stat().st_size:,} bytes, "
            "and none of its frames could be read. Copy or download it again."
        )
    return DynatileError(
        f"{path}: is not a video or picture that can be read: it is damaged, of an unknown kind, "
        f"or over the limit of {MOST_VIDEO_PIXELS >> 20} megapixels. Export it as MP4 or PNG frames."
    )


def list_packets(source: Source, path: Path) -> tuple[np.ndarray | None, np.ndarray, int]:
    """Rising time stamps of all frames and of key frames, and the last frame's duration, in ticks.

    The first is None where stamps are absent, repeat or jump back, and so cannot name frames.
    """
    stream = source.stream
    if path.stat().st_size > 2**30:  # slow to go through, so believe a header that says it is too long
        seconds = (source.container.duration or 0) / av.time_base
        check_length(path, stream.frames, seconds if source.format in ("mov", "matroska", "mxf") else 0)
    stamps: list[int] = []
    keys: list[int] = []
    sound, decoded, last = True, -(2**63), (-(2**63), 0)
    for count, packet in enumerate(source.packets(), 1):
        if count > MOST_FRAMES:
            check_length(path, count)
        stamp, order = packet.pts, packet.dts
        if stamp is None or (order is not None and order < decoded):
            sound = False
            continue
        decoded = decoded if order is None else order
        if packet.is_keyframe:
            keys.append(stamp)
        if not (packet.is_discard or packet.is_corrupt):
            stamps.append(stamp)
            last = max(last, (stamp, packet.duration or 0))
    rising = np.unique(stamps)
    return rising if sound and 0 < len(rising) == len(stamps) else None, np.unique(keys), last[1]
