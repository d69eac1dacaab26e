/* SPDX-License-Identifier: GPL-2.0 */
/*
 * ordered/: the queries of maps that are not hashed.  They only read.  The layers above
 * use them as any module does, through <linux/ctrie.h>.
 */
#include <linux/export.h>
#include <ctrie/walk.h>
