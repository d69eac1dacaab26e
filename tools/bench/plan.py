# SPDX-License-Identifier: GPL-2.0
"""Which structure runs which workload, and at what sizes."""

SIZES = [1_000, 30_000, 200_000, 1_000_000]
LONG_SIZE = 10_000_000
TARGET_SIZE = 1_000_000
WORDS = 200_000
MIN_KEYS = 100
ROUNDS = 5
EMULATED_ROUNDS = 3

# A workload on a small map is repeated until it has done this many operations.
OPERATIONS = 200_000

# In the order of running, which lets most workloads use the maps of the one before.
SINGLE = [
    "put", "bytes", "get", "get_plain", "get_many", "miss", "overwrite", "drop",
    "put_slowest", "mixed", "iterate_live", "iterate",
    "snapshot", "fork", "clear", "publish", "diff", "bytes_shrunk", "put_snapshots",
]
SCALING = ["put_1cpu", "get_1cpu", "put_2cpus", "get_2cpus"]
SYSCALLS = ["sys_put", "sys_get", "sys_get_batch", "sys_dump", "sys_put_batch"]

# These run on words too, and are then reported with this suffix.
ON_WORDS = ["put", "bytes", "get", "get_many", "miss", "overwrite", "drop", "iterate"]
WORDS_SUFFIX = "_words"

# Time does not enter into these, so one round is enough.
UNTIMED = ["bytes", "bytes_shrunk"]

_KEYED = ["put", "get", "miss", "overwrite", "drop"]
_COMMON = [*_KEYED, *UNTIMED, "put_slowest", "mixed", "iterate"]

STRUCTURES = {
    "ctrie": [*SINGLE, *SCALING, *SYSCALLS],
    "ctrie_counted": ["put", "overwrite", "drop", "put_snapshots"],
    "rhashtable": [*_COMMON, *SCALING],
    "rhashtable_tuned": _KEYED,
    "assoc_array": _COMMON,
    "xarray": _COMMON,
    "bpf_hash": [workload for workload in SYSCALLS if workload != "sys_get_batch"],
}
WITHOUT_WORDS = ["ctrie_counted", "xarray"]
