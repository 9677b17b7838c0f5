"""Every stream of a compressed file is read, and damage never passes for another table."""

import bz2
import gzip
import io
import lzma
import struct
import zlib
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from command import refusal, succeed

import blockmt
from blockmt._io.disk import bgzip, compression, decompression, deflate
from blockmt._io.disk.compression import zstd

LINES = [b"gene\tp\n", *(b"g%d\t0.%d\n" % (i // 5, i * 7919 + 1) for i in range(1000))]
HEAD, TAIL = b"".join(LINES[:501]), b"".join(LINES[501:])
PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": lambda data: zstd.compress(data, options={zstd.CompressionParameter.checksum_flag: 1}),
}
codecs = pytest.mark.parametrize("pack", PACKERS.values(), ids=PACKERS)
pytestmark = pytest.mark.usefixtures("here")


@pytest.fixture(params=[deflate.library, zlib], ids=["installed", "zlib"])
def _each_library(request, monkeypatch):
    monkeypatch.setattr(deflate, "library", request.param)


def unpacked(content):
    return b"".join(part[1:] for part in decompression.unpacked(io.BytesIO(content), 1 << 20))


def bgzip_blocks(text, size):
    pack = bgzip.Compressor().compress
    return [pack(memoryview(text)[at : at + size]) for at in range(0, len(text), size)]


def rows_of(content):
    Path("in").write_bytes(content)
    return blockmt.correct_files("in", blocks="gene", verbose=False).n_tests


def own_output(extension, rows=1000):
    Path("in.tsv").write_bytes(b"".join(LINES[: rows + 1]))
    succeed("adjust", "in.tsv", "--block", "gene", "-o", f"out.tsv{extension}")
    return Path(f"out.tsv{extension}").read_bytes()


@codecs
def test_every_stream_is_read(pack):
    assert rows_of(pack(b"") + pack(HEAD) + pack(b"") + pack(TAIL) + pack(b"")) == 1000


@pytest.mark.parametrize(("codec", "zeros"), [("xz", 4), ("xz", 200_000), ("gzip", 513)])
def test_padding_that_the_format_allows(codec, zeros):
    pack = PACKERS[codec]
    assert rows_of(pack(HEAD) + bytes(zeros) + pack(TAIL) + bytes(zeros)) == 1000


@codecs
def test_a_stream_may_end_anywhere_in_a_read(pack):
    for size in range(16, 60):
        with mock.patch.multiple(decompression, _READ_BYTES=size, _STEP_BYTES=size):
            parts = decompression.unpacked(io.BytesIO(pack(HEAD[:300]) + pack(TAIL[:300])), 50)
            assert b"".join(part[1:] for part in parts) == HEAD[:300] + TAIL[:300]


@codecs
@pytest.mark.parametrize("extra", [b"x", b"\n", TAIL, bytes(4) + b"x"], ids=len)
def test_bytes_left_over(pack, extra):
    with pytest.raises(ValueError, match=r"line 502: .*other bytes follow the end of a stream"):
        rows_of(pack(HEAD) + extra)


@pytest.mark.parametrize(("codec", "zeros"), [("xz", 3), ("bzip2", 4), ("zstd", 4)])
def test_zeros_that_the_format_does_not_allow(codec, zeros):
    with pytest.raises(ValueError, match="other bytes follow"):
        rows_of(PACKERS[codec](HEAD) + bytes(zeros))


@codecs
@pytest.mark.parametrize("place", [0, 2, 30, 1000])
def test_a_damaged_second_stream(pack, place):
    second = bytearray(pack(TAIL))
    second[place] ^= 0x55
    Path("in").write_bytes(pack(HEAD) + second)
    assert "cut off or damaged" in refusal("adjust", "in", "--block", "gene")


def test_bgzip_beside_plain_gzip():
    whole, plain = own_output(".gz"), gzip.compress(b"g\t0.5\t1\tFALSE\n")
    Path("in").write_bytes(whole + plain)
    assert len(blockmt.read_table("in")) == 1001
    Path("in").write_bytes(whole[:-28] + plain)
    assert "end marker is missing" in refusal("compare", "in")


@pytest.mark.parametrize("extension", compression.EXTENSIONS)
def test_a_cut_or_a_changed_byte_gives_the_same_table_or_a_refusal(extension):
    whole, rng = own_output(extension, rows=300), np.random.default_rng(0)
    expected = blockmt.read_table(f"out.tsv{extension}")
    places = [*range(1, 20), *rng.integers(20, len(whole), 150), *range(-30, 0)]
    harmed = [whole[:place] for place in places]
    for place in [0, *places]:
        for change in (1 << rng.integers(8), rng.integers(1, 256)):
            harmed.append(bytearray(whole))
            harmed[-1][place] ^= int(change)
    refused = 0
    for content in harmed:
        Path("in").write_bytes(content)
        try:
            found = blockmt.read_table("in")
        except ValueError:
            refused += 1
        else:
            assert found.equals(expected)
    assert refused > 0.9 * len(harmed)


@pytest.mark.parametrize("extension", compression.EXTENSIONS)
def test_output_that_was_abandoned_does_not_read_as_whole(extension):
    def abandon(stream):
        with compression.compressing(stream, extension) as write:
            write(HEAD + TAIL * 200)
            raise KeyboardInterrupt

    with open("in", "wb") as stream, pytest.raises(KeyboardInterrupt):
        abandon(stream)
    with pytest.raises(ValueError, match=r"cut off|no header"):
        blockmt.read_table("in")


@pytest.mark.parametrize("extension", [".xz", ".bz2"])
def test_slow_codecs_come_back_to_python_often_enough_for_ctrl_c(extension):
    stream = mock.Mock()
    with compression.compressing(stream, extension) as write:
        write(bytes(1 << 22))
    assert stream.write.call_count >= 32


def test_zstd_with_the_longest_window():
    compressor = zstd.ZstdCompressor(options={zstd.CompressionParameter.window_log: 31})
    assert rows_of(compressor.compress(HEAD + TAIL) + compressor.flush()) == 1000


def test_zstd_with_a_skippable_frame():
    frame = struct.pack("<II", 0x184D2A5E, 3) + b"abc"
    assert rows_of(frame + zstd.compress(HEAD) + frame + zstd.compress(TAIL) + frame) == 1000


def test_valid_files_that_cannot_be_read_are_not_called_damaged():
    dictionary = zstd.train_dict([line * 4 for line in LINES], 2000)
    for content, text in [
        (zstd.compress(HEAD, zstd_dict=dictionary), "a feature that blockmt cannot read"),
        (lzma.compress(HEAD, lzma.FORMAT_ALONE), "cannot read lzma files; unpack it first"),
    ]:
        Path("in").write_bytes(content)
        message = refusal("adjust", "in", "--block", "gene")
        assert text in message
        assert "damaged" not in message


@pytest.mark.usefixtures("_each_library")
def test_a_gzip_header_with_every_field_may_be_cut_by_a_read():
    head = b"\x1f\x8b\x08\x1e" + bytes(6) + b"\x06\x00XY\x02\x00ab" + b"name.tsv\0a comment\0"
    member = head + struct.pack("<H", zlib.crc32(head) & 0xFFFF) + gzip.compress(HEAD[:99])[10:]
    assert gzip.decompress(member) == HEAD[:99]
    for size in range(16, 2 * len(member)):
        with mock.patch.object(decompression, "_READ_BYTES", size):
            assert unpacked(member * 3) == HEAD[:99] * 3, size


@pytest.mark.usefixtures("_each_library")
@pytest.mark.parametrize("read_bytes", [16, 17, 1000, 1 << 16])
def test_many_bgzip_blocks_keep_their_order(read_bytes):
    packed = b"".join(bgzip_blocks(HEAD + TAIL, 70)) + bgzip.Compressor().flush()
    assert gzip.decompress(packed) == HEAD + TAIL
    with mock.patch.object(decompression, "_READ_BYTES", read_bytes):
        assert unpacked(packed + packed) == (HEAD + TAIL) * 2


@pytest.mark.usefixtures("_each_library")
def test_a_damaged_block_among_many_is_placed():
    blocks = [bgzip_blocks(line, 99)[0] for line in LINES]
    blocks[700] = blocks[700][:-8] + b"crc!" + blocks[700][-4:]
    with pytest.raises(ValueError, match=r"line 701: the gzip data is cut off or damaged"):
        rows_of(b"".join(blocks) + bgzip.Compressor().flush())


@pytest.mark.usefixtures("_each_library")
def test_a_block_size_that_takes_in_the_next_block_loses_no_text():
    first, second, *others = bgzip_blocks(HEAD, 500)
    first = first[:16] + struct.pack("<H", len(first) + len(second) - 1) + first[18:]
    assert unpacked(b"".join([first, second, *others, bgzip.Compressor().flush()])) == HEAD


@pytest.mark.usefixtures("_each_library")
def test_bytes_that_do_not_pack_still_fit_bgzip_blocks():
    noise, packer = np.random.default_rng(0).bytes(200_000), bgzip.Compressor()
    assert unpacked(packer.compress(memoryview(noise)) + packer.flush()) == noise
