"""Whether an audio file is whole, judged by its container and not by its samples.

libsndfile decodes whatever is left of a file that is cut short, and misjudges the length of
some that are whole. `check` follows the container's own lengths to the end of the audio. It
refuses a file that stops too soon, and supplies a length that the writer could not know.
"""

import math
import mmap
import re
import struct
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from qmflab.io.files import Unreadable

Bytes: TypeAlias = bytes | mmap.mmap
UNKNOWN = 2**63 - 1  # libsndfile's length for a file that states none


@dataclass(frozen=True)
class Audio:
    """What to give the decoder, and which of its samples to keep."""

    content: Bytes
    length: int | None = None  # samples of each channel, where libsndfile's count would be wrong
    lead_in: int = 0  # samples that we put in front


def check(content: Bytes, *, named_mp3: bool) -> Audio:
    """Refuse a file that is cut short, and prepare a whole one for the decoder."""
    content = _without_id3_tags(content)
    magic = content[:4]
    if magic in _CHUNK_LAYOUTS:
        return _check_chunks(content, _CHUNK_LAYOUTS[magic])
    if magic in (b".snd", b"dns."):
        _check_au(content)
    elif magic == b"OggS":
        _check_ogg(content)
    elif magic == b"fLaC":
        _check_flac(content)
    elif content[:19] == b"Creative Voice File":
        _check_voc(content)
    elif re.fullmatch(rb"\xf0\x7e.\x01", magic, re.S):
        _check_sds(content)
    elif magic in (b"PVF1", b"MATL") and content.find(content[:8], 1, 1024) > 0:
        raise Unreadable("its header is repeated, and libsndfile would take that for samples")
    elif named_mp3 or _MPEG_SYNC.match(magic):
        return _check_mpeg(content)  # an MP3 need not begin with a frame, so its name counts
    return Audio(content)


def _cut_short(evidence: str) -> Unreadable:
    """The error for a file that ends too soon."""
    return Unreadable(f"the file is cut short: {evidence}")


def _without_id3_tags(content: Bytes) -> Bytes:
    """What follows the ID3v2 tags, which may stand in front of any format."""
    start = 0
    while content[start : start + 3] == b"ID3":
        size = 0
        for byte in content[start + 6 : start + 10]:
            size = 128 * size + byte % 128  # seven bits a byte
        start += 10 + size
        if start >= len(content):
            raise _cut_short("it ends before its audio begins")
    return content[start:] if start else content


def _is_placeholder(size: int, width: int) -> bool:
    """Whether a size of `width` bytes is the huge one that a writer to a pipe puts down."""
    return size >= (0x7EFF0000 if width == 4 else 2**62)  # the least is SoX's, in an AIFF


def _check_au(content: Bytes) -> None:
    """An AU header gives the start and the size of the audio."""
    if len(content) < 24:
        raise _cut_short("it ends before its audio begins")
    start, size = struct.unpack_from(">II" if content[:4] == b".snd" else "<II", content, 4)
    present = len(content) - start
    if present < 0:
        raise _cut_short("it ends before its audio begins")
    if present < size and not _is_placeholder(size, 4):
        raise _cut_short(f"{present} of {size} bytes of audio")


def _check_flac(content: Bytes) -> None:
    """FLAC's opening blocks must be whole. The decoder checks the frames that follow them."""
    position = 4
    while position + 4 <= len(content):
        is_last = content[position] >= 0x80
        position += 4 + int.from_bytes(content[position + 1 : position + 4], "big")
        if is_last and position <= len(content):
            return
    raise _cut_short("it ends before its audio begins")


def _check_voc(content: Bytes) -> None:
    """A VOC file is blocks of a type, a size and a body. libsndfile reads one block of sound."""
    position = 26
    while position + 4 <= len(content):
        is_sound = content[position] in (1, 9)
        position += 4 + int.from_bytes(content[position + 1 : position + 4], "little")
        if is_sound and position <= len(content):
            # SoX's size is 8 bytes short, and a closing byte follows those.
            if len(content) - position > 9 and content[position] in (1, 2, 9):
                raise Unreadable("it is a VOC file of several blocks, which libsndfile misreads")
            return
    raise _cut_short("it ends before its block of sound does")


def _check_sds(content: Bytes) -> None:
    """A MIDI sample dump is a header of 21 bytes, and packets of 127 with 120 of audio each."""
    if len(content) < 21:
        raise _cut_short("it ends before its audio begins")
    samples = content[10] + 128 * content[11] + 128**2 * content[12]  # seven bits a byte
    bytes_per_sample = math.ceil(content[6] / 7)
    size = 21 + 127 * math.ceil(samples * bytes_per_sample / 120)
    if len(content) < size:
        raise _cut_short(f"{len(content)} of {size} bytes")


# WAV, RF64, W64, AIFF, 8SVX and CAF are rows of chunks: a name, a size, and that many bytes.


class _ChunkLayout(NamedTuple):
    order: Literal["little", "big"]
    first: int = 12  # where the first chunk begins
    name_width: int = 4
    size_width: int = 4
    alignment: int = 2
    overhead: int = 0  # how much of a chunk's size is its own name and size


_CHUNK_LAYOUTS = {
    b"RIFF": _ChunkLayout("little"),
    b"RF64": _ChunkLayout("little"),
    b"RIFX": _ChunkLayout("big"),
    b"FORM": _ChunkLayout("big"),
    b"caff": _ChunkLayout("big", first=8, size_width=8, alignment=1),
    b"riff": _ChunkLayout("little", 40, name_width=16, size_width=8, alignment=8, overhead=24),
}
_AUDIO_FORMS = (b"WAVE", b"AIFF", b"AIFC", b"8SVX", b"16SV")
_AUDIO_CHUNKS = (b"data", b"SSND", b"BODY")
_CHUNK_NAME = re.compile(rb"[ -~]{4}")
_WAV_GSM = 0x31
_WAV_MP3 = 0x55


def _find_chunks(content: Bytes, layout: _ChunkLayout) -> dict[bytes, int]:
    """Where each chunk's body begins, up to the audio's; empty if the row cannot be followed."""
    bodies = {}
    position = layout.first
    while (body := position + layout.name_width + layout.size_width) <= len(content):
        name = content[position : position + 4]
        bodies[name] = body
        if name in _AUDIO_CHUNKS:
            return bodies
        size = int.from_bytes(content[body - layout.size_width : body], layout.order)
        size -= layout.overhead
        if size < 0 or not _CHUNK_NAME.match(name):
            return {}
        padding = -size % layout.alignment
        position = body + size + padding
    raise _cut_short("it ends before its audio begins")


def _check_chunks(content: Bytes, layout: _ChunkLayout) -> Audio:
    """Compare the audio chunk's size with the bytes that follow it."""
    magic = content[:4]
    if layout.size_width == 4 and content[8:12] not in _AUDIO_FORMS:
        return Audio(content)  # a video or a picture in the same kind of container
    bodies = _find_chunks(content, layout)
    if not bodies:
        return Audio(content)  # libsndfile finds its way through some broken headers
    start = max(bodies.values())
    preamble = 4 if magic == b"caff" else 0  # CAF's audio begins with a count of edits
    content = _without_repeated_headers(content, start + preamble)

    width = layout.size_width
    field = start - width
    if magic == b"RF64" and b"ds64" in bodies:  # its 64-bit sizes have a chunk of their own
        width = 8
        field = bodies[b"ds64"] + 8
    size = int.from_bytes(content[field : field + width], layout.order) - layout.overhead
    present = len(content) - start

    if size > present and not _is_placeholder(size, width):
        raise _cut_short(f"{present} of {size} bytes of audio")
    left_blank = size <= 0 and present > 0 and not _is_chunk(content, start, layout)
    if size > present or left_blank:
        size = present
        stated = min(size + layout.overhead, 256**width - 1).to_bytes(width, layout.order)
        content = content[:field] + stated + content[field + width :]
    if magic == b"riff":
        # libsndfile takes all the rest of a W64 file for audio, and needs the file's size too.
        end = start + size
        content = content[:16] + end.to_bytes(8, "little") + content[24:end]

    if b"fmt " in bodies:
        codec = int.from_bytes(content[bodies[b"fmt "] : bodies[b"fmt "] + 2], layout.order)
        if codec == _WAV_MP3:
            return _check_mpeg(content[start : start + size])
        if codec == _WAV_GSM:
            # libsndfile would decode the byte that pads an odd size as one more block.
            return Audio(content, length=size // 65 * 320)  # 65 bytes hold 320 samples
    return Audio(content)


def _is_chunk(content: Bytes, position: int, layout: _ChunkLayout) -> bool:
    """Whether a name, and a size that fits the file, stand at this position."""
    body = position + layout.name_width + layout.size_width
    size = int.from_bytes(content[body - layout.size_width : body], layout.order)
    fits = body + size - layout.overhead <= len(content)
    return fits and bool(_CHUNK_NAME.match(content, position))


def _without_repeated_headers(content: Bytes, size: int) -> Bytes:
    """SoX pipes CAF and W64 as two draft headers of `size` bytes, the audio, and the true one."""
    opening = content[:8]
    if content[size : size + 4] != opening[:4] or opening[:4] not in (b"caff", b"riff"):
        return content
    if len(content) < 3 * size or not content[-size:].startswith(opening):
        raise _cut_short("its closing header is missing")
    return content[-size:] + content[2 * size : -size]


# Ogg is a row of pages (RFC 3533). Each belongs to a stream, and marks the stream's two ends.

_OGG_PAGE = struct.Struct("<5xB8xI8xB")  # flags, the stream's number, the count of segments
_OGG_FIRST = 2
_OGG_LAST = 4


def _check_ogg(content: Bytes) -> None:
    """Every stream that begins must have its last page, whole."""
    unfinished: set[int] = set()
    position = 0
    while 0 <= position <= len(content) - _OGG_PAGE.size:
        flags, stream, segments = _OGG_PAGE.unpack_from(content, position)
        if flags & _OGG_FIRST:
            if position > 0 and not unfinished:  # libsndfile would stop after the first
                raise Unreadable("it is a chain of several Ogg recordings; only one can be read")
            unfinished.add(stream)
        table = position + _OGG_PAGE.size
        end = table + segments + sum(content[table : table + segments])
        if flags & _OGG_LAST and end <= len(content):
            unfinished.discard(stream)
        position = content.find(b"OggS", end)
    if unfinished or position == 0:
        raise _cut_short("its last Ogg page is missing or incomplete")


# MPEG audio is a row of frames, each with a header of four bytes that gives its size.

_MPEG_SYNC = re.compile(rb"\xff[\xe0-\xff]")
_XING = re.compile(rb"(?:Xing|Info)\0\0\0(.)(.{4})", re.S)  # flags, and the count of frames
_KILOBITS = {  # a second, by MPEG version and layer; version 2.5 has those of version 2
    (1, 1): (32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448),
    (1, 2): (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    (1, 3): (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    (2, 1): (32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256),
    (2, 2): (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
    (2, 3): (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
}


class _Frame(NamedTuple):
    start: int
    end: int
    samples: int
    kind: tuple[int, int, bool]  # the layer, the sampling rate, and whether it is mono


def _frame_at(content: Bytes, start: int) -> _Frame | None:
    """The MPEG frame that begins here, if a header does and states a bit rate."""
    header = content[start : start + 4]
    if len(header) < 4 or not _MPEG_SYNC.match(header):
        return None
    version_code = (header[1] >> 3) & 3
    layer = 4 - ((header[1] >> 1) & 3)
    bit_rate_code = header[2] >> 4
    fs_code = (header[2] >> 2) & 3
    padding = (header[2] >> 1) & 1
    mono = header[3] >> 6 == 3
    if version_code == 1 or layer == 4 or bit_rate_code in (0, 15) or fs_code == 3:
        return None

    version = 1 if version_code == 3 else 2
    fs = (44100, 48000, 32000)[fs_code] // {3: 1, 2: 2, 0: 4}[version_code]
    samples = {1: 384, 2: 1152, 3: 1152 // version}[layer]
    bit_rate = 1000 * _KILOBITS[version, layer][bit_rate_code - 1]
    slot = 4 if layer == 1 else 1  # a frame is a whole number of slots, of this many bytes
    slots = samples * bit_rate // (8 * slot * fs) + padding
    return _Frame(start, start + slot * slots, samples, (layer, fs, mono))


def _find_frames(content: Bytes) -> list[_Frame]:
    """Every MPEG frame, passing over the tags and other bytes between them."""
    frames: list[_Frame] = []
    position = 0
    while sync := _MPEG_SYNC.search(content, position):
        run: list[_Frame] = []
        frame = _frame_at(content, sync.start())
        while frame and (not run or frame.kind == run[0].kind):
            run.append(frame)
            frame = _frame_at(content, frame.end)
        # A picture in a tag may look like one frame or two, but hardly like three in a row.
        if len(run) >= (2 if sync.start() == 0 else 3):
            frames += run
            position = run[-1].end
        else:
            position = sync.start() + 1
    return frames


def _check_mpeg(content: Bytes) -> Audio:
    """Count the frames, and compare with the count in a Xing header if the first has one."""
    free_format = re.match(rb"\xff[\xe0-\xff][\0-\x0f]", content)  # its frames state no size
    frames = [] if free_format else _find_frames(content)
    start = frames[0].start if frames else 0
    xing = _XING.search(content[start : start + 50])
    stated = int.from_bytes(xing[2], "big") if xing and xing[1][0] & 1 else 0
    if not frames:
        return Audio(content, length=UNKNOWN if free_format and not stated else None)

    end = frames[-1].end
    broken_header = len(content) - end < 4 and content[end : end + 1] == b"\xff"
    if end > len(content) or broken_header:
        raise _cut_short("it ends inside an MPEG frame")
    if len({frame.kind for frame in frames}) > 1:
        raise Unreadable("its sampling rate, channels or MPEG layer change on the way")
    sounding = frames[1:] if xing else frames
    if len(sounding) < stated:
        raise Unreadable(f"the file is cut short or damaged: {len(sounding)} of {stated} frames")
    if stated and len(sounding) <= stated + 1:  # far more frames are files joined end to end
        return Audio(content[start:end])

    # Without a count, libsndfile stops after (file's size) / (first frame's size) frames, which
    # can be a fraction of the file. The smallest frame in front makes that guess long enough.
    pieces = [content[frame.start : frame.end] for frame in sounding]
    samples = frames[0].samples
    stream = b"".join([_smallest_silent_frame(pieces[0]), *pieces])
    return Audio(stream, length=len(pieces) * samples, lead_in=samples)


def _smallest_silent_frame(model: bytes) -> bytes:
    """A frame like `model`, but of the lowest bit rate, without a checksum, and all zeros."""
    no_checksum = model[1] | 1
    lowest_bit_rate = 0x10 | (model[2] & 0x0C)  # the low half keeps the sampling rate
    header = bytes([0xFF, no_checksum, lowest_bit_rate, model[3]])
    frame = _frame_at(header, 0)
    assert frame is not None
    return header.ljust(frame.end, b"\0")
