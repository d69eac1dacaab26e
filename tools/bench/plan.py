# SPDX-License-Identifier: GPL-2.0
"""Which structure runs which workload, and at what sizes."""
from typing import NamedTuple

# At 200,000 keys ctrie's leaves have just split, and are at their emptiest.
SIZES = [1_000, 30_000, 200_000, 1_000_000]
LONG_SIZE = 10_000_000
TARGET_SIZE = 1_000_000
SWEEP_SIZES = [step * scale for scale in (100, 1_000, 10_000) for step in (10, 15, 20, 30, 50, 70)]
WORD_COUNT = 200_000
MIN_KEYS = 100
ROUNDS = 5
SLOW_ROUNDS = 3

# A workload on a small map is repeated until it has done this many operations.
OPERATIONS = 200_000

# Time does not enter into these, so one round is enough.
UNTIMED = ["bytes", "bytes_shrunk", "snapshot_bytes", "snapshot_bytes_max", "memory"]

# No target rests on these, and they are slow, so they too get one round unless more are asked for.
ASIDES = {
    "ctrie_counted": ["overwrite", "drop"],
    "rhashtable": ["overwrite", "drop"],
    "bpf_hash": ["sys_put", "sys_put_batch"],
    "rtree_rstar": ["put"],
}
COMMON_ASIDES = ["put_slowest", "mixed"]

# The commit of version 1.0.0.
RELEASE = "bf7cc13"
PEER = "rhashtable_tuned"


class Group(NamedTuple):
    """Structures that take turns on the same data, each with its workloads.

    These are in the order of running, which lets most use the maps of the one before.
    The first structure has all of them, and is the one that is set against the others.
    """

    title: str
    structures: dict[str, list[str]]
    suffix: str = ""  # of the workloads' names in the results

    @property
    def ours(self) -> str:
        return next(iter(self.structures))

    @property
    def reported(self) -> list[str]:
        return [workload + self.suffix for workload in self.structures[self.ours]]


_KEYED = ["put", "bytes", "get", "get_chained", "miss", "overwrite", "drop"]
_COMMON = [*_KEYED, "put_slowest", "mixed", "iterate", "bytes_shrunk"]
_SNAPSHOT = ["snapshot", "snapshot_bytes", "snapshot_bytes_max"]

SINGLE = Group("One thread, {} 8-byte keys", {
    "ctrie": ["put", "bytes", "get", "get_chained", "get_plain", "get_many", "miss", "overwrite",
              "drop", "put_slowest", "mixed", "iterate_live", "iterate",
              "snapshot", "fork", "clear", "publish", "diff", "bytes_shrunk",
              "put_many", "snapshot_bytes", "put_snapshots", "snapshot_bytes_max", "from_array"],
    "ctrie_counted": ["put", "overwrite", "drop", "put_snapshots"],
    PEER: ["put", "bytes", "get", "get_chained", "miss", "iterate", *_SNAPSHOT,
           "overwrite", "drop"],
    "rhashtable": _COMMON,
    "assoc_array": _COMMON,
    "xarray": _COMMON,
})
LONG = Group(SINGLE.title, {
    "ctrie": ["put", "bytes", "get", "get_chained", "get_many", "overwrite", "put_many",
              "iterate", "snapshot", "from_array"],
    PEER: ["put", "bytes", "get", "get_chained", "iterate", "snapshot", "overwrite"],
})

_ON_WORDS = ["put", "bytes", "get", "miss", "overwrite", "drop", "iterate"]
WORDS = Group("One thread, {} words", {
    "ctrie": [*_ON_WORDS, "get_many"],
    **dict.fromkeys([PEER, "rhashtable", "assoc_array"], _ON_WORDS),
}, "_words")
SWEEP = Group("Bytes per key, by size", dict.fromkeys(["ctrie", PEER], ["bytes"]), "_sweep")

# These need two cores. Each is set against a workload that has one core to itself.
BESIDE = {"get_beside_writer": "get", "overwrite_beside_reader": "overwrite"}
_ON_THREADS = ["put", "get", "overwrite", "mixed", *BESIDE, "drop"]
THREADS = Group("Real threads, {} 8-byte keys", {
    "ctrie": [*_ON_THREADS, "overwrite_snapshots"],
    "cds_lfht": _ON_THREADS,
})

SYSCALLS = Group("System calls, emulated, {} keys", {
    "ctrie": ["sys_put", "sys_get", "sys_get_batch", "sys_dump", "sys_put_batch"],
    "bpf_hash_noprealloc": ["sys_put", "sys_put_batch"],
    "bpf_hash": ["sys_put", "sys_get", "sys_dump", "sys_put_batch"],
})
EXPIRY = Group("A thousand expire each second, of {} keys", {"ctrie": ["expire"]})
LOAD = Group("ctriectl, {} lines", dict.fromkeys(["ctrie", "ctrie_1.0.0"], ["load"]))
CLEAR = Group("Clearing {} keys", dict.fromkeys(LOAD.structures, ["clear"]), "_paired")

BYTES = Group("Byte strings, {} 8-byte keys and values", dict.fromkeys(
    ["ctrie_bytes", "bpf_hash"], ["put", "get", "add"]), "_hashed")
ORDERED = Group("Ordered, {} 8-byte keys", dict.fromkeys(
    ["ctrie", "rbtree", "maple_tree"], ["put", "memory", "get", "scan"]), "_ordered")

# Each with its number of prefixes for TARGET_SIZE.
PREFIXES = [(Group(f"Prefixes, {{}} of IPv{version}", dict.fromkeys(
    ["ctrie_bytes", "ctrie", "bpf_lpm_trie"], ["put", "memory", "match"]), f"_ipv{version}"), count)
    for version, count in [(4, 500_000), (6, 200_000)]]

RTREES = ["rtree_quadratic", "rtree_rstar"]
POINTS = [Group("Points, {}", dict.fromkeys(
    ["ctrie", *RTREES], ["put", "memory", "box", "nearest"]), f"_{dimensions}d_{shape}")
    for dimensions in (2, 3) for shape in ("uniform", "clustered")]

_ADDS = ["xdp_add_first", "xdp_add", "xdp_add_take", "xdp_add_2cpus"]
XDP = Group("From XDP, emulated, {} IPv4 prefixes or addresses", {
    "ctrie": ["xdp_match", "xdp_get", *_ADDS],
    "bpf_lpm_trie": ["xdp_match"],
    "bpf_hash": ["xdp_get", *_ADDS],
})
SETS = ["ipset", "nft_set"]
FIREWALL = Group("From a firewall, emulated, {} IPv4 prefixes", {
    **dict.fromkeys(["ctrie", *SETS], ["packet", "replace"]),
    "no_lookup": ["packet"],
})

GROUPS = [SINGLE, WORDS, SWEEP, THREADS, SYSCALLS, EXPIRY, LOAD, CLEAR, BYTES, ORDERED,
          *(group for group, _ in PREFIXES), *POINTS, XDP, FIREWALL]
STRUCTURES = list(dict.fromkeys(name for group in GROUPS for name in group.structures))
WORKLOADS = list(dict.fromkeys(name for group in GROUPS for name in group.structures[group.ours]))


def on_cores(workload: str, cores: int) -> str:
    """The name in the results of a workload of THREADS."""
    return f"{workload}_cores{cores}"
