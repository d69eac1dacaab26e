# SPDX-License-Identifier: GPL-2.0
"""Sphinx settings. The kernel-doc extension comes from the kernel's source."""
import logging
import os
import re
import subprocess
import sys
from pathlib import Path

top = Path(__file__).resolve().parent.parent
kernel = subprocess.check_output([top / "tools/vm/kernel", "source"], text=True).strip()

sys.dont_write_bytecode = True
sys.path.append(f"{kernel}/Documentation/sphinx")
os.environ["srctree"] = str(top)

project = "ctrie"
author = "The ctrie developers"
release = re.findall(r'PACKAGE_VERSION="(.*)"', (top / "dkms.conf").read_text())[0]

extensions = ["kerneldoc", "sphinx.ext.graphviz"]
kerneldoc_bin = f"{kernel}/scripts/kernel-doc"
kerneldoc_srctree = str(top)
graphviz_output_format = "svg"

primary_domain = "c"
highlight_language = "none"
c_id_attributes = ["__rcu", "__user", "__must_check", "__always_inline"]
html_show_copyright = False


def is_real_warning(record: logging.LogRecord) -> bool:
    """Sphinx does not know that C lets a function share a structure's name."""
    clash = re.search(r"(?s)Duplicate C declaration.*c:function::.*?(\w+) \(", record.getMessage())
    header = (top / "include/linux/ctrie.h").read_text()
    return not clash or f"\nstruct {clash[1]} {{" not in header


logging.getLogger("sphinx.sphinx.domains.c").addFilter(is_real_warning)
