// SPDX-License-Identifier: GPL-2.0
/* kbuild cannot link one object into two modules. */
#include "../module/meter.c"
