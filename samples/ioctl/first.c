// SPDX-License-Identifier: GPL-2.0
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <linux/ctrie.h>

int main(void)
{
	char value[16] = "red", found[16];
	struct ctrie_ioc_item key = { .key = (unsigned long)"apple", .key_len = 5 };
	struct ctrie_ioc_item put = key, get = key;
	int map, snapshot, device = open("/dev/ctrie", O_RDWR);

	put.value = (unsigned long)value;
	put.value_len = sizeof(value);
	get.value = (unsigned long)found;
	get.value_len = sizeof(found);
	map = device < 0 ? -1 : ioctl(device, CTRIE_IOC_CREATE, &(struct ctrie_ioc_name){});
	if (map < 0 || ioctl(map, CTRIE_IOC_PUT, &put) || ioctl(map, CTRIE_IOC_GET, &get))
		err(1, "/dev/ctrie");
	printf("in the map: %s\n", found);

	snapshot = ioctl(map, CTRIE_IOC_SNAPSHOT, &(struct ctrie_ioc_args){});
	if (snapshot < 0 || ioctl(map, CTRIE_IOC_DROP, &key))
		err(1, "snapshot and drop");
	printf("after the drop: %s\n", ioctl(map, CTRIE_IOC_GET, &get) ? "gone" : found);
	printf("in the snapshot: %s\n", ioctl(snapshot, CTRIE_IOC_GET, &get) ? "gone" : found);
	return 0;
}
