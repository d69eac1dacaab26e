# SPDX-License-Identifier: GPL-2.0
"""The data that is made outside a guest."""
import random
from pathlib import Path

from programs import TOP, BenchError, make, need, output_of

DICTIONARY = Path("/usr/share/dict/american-english-insane")
WORD_SIZE = 32  # of struct bench_word


def words(count: int) -> bytes:
    need("wamerican-insane")
    known = sorted({word for word in DICTIONARY.read_bytes().split() if len(word) < WORD_SIZE})
    if 2 * count > len(known):
        raise BenchError(f"the dictionary has enough for --words {len(known) // 2} at most")
    return b"".join(bytes([len(word)]) + word.ljust(WORD_SIZE - 1, b"\0")
                    for word in random.Random(count).sample(known, 2 * count))


def lines(count: int) -> list[str]:
    """Addresses with numbers, in the dump's format."""
    addresses = random.Random(count).sample(range(2**32), count)
    return ["{}.{}.{}.{}\t{}".format(*address.to_bytes(4, "big"), number)
            for number, address in enumerate(addresses)]


def make_set(name: str, count: int, directory: Path) -> None:
    """Fill the directory with keys, queries and answers, as ordered/record.h describes."""
    source = [output_of(TOP / "tools/scripts/geodata", "prefixes")] if "ipv" in name else []
    directory.mkdir()
    output_of(make("host", "make_set"), name, str(count), directory, *source)
