// SPDX-License-Identifier: GPL-2.0
/* A third party's program: print the value of "colour" in the map "before". */
#include <ctrie.h>
#include <stdio.h>

int main(void)
{
	int map = ctrie_open(ctrie_open_device(0), "before", CTRIE_F_RDONLY);
	char value[16];
	size_t len = sizeof(value);

	if (ctrie_get(map, "colour", 6, value, &len) < 0)
		return 1;
	printf("%.*s\n", (int)len, value);
	return 0;
}
