// SPDX-License-Identifier: GPL-2.0
/* assoc_array exports nothing, so the kernel's source is compiled in here. */
#include <lib/assoc_array.c>
