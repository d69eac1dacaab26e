// SPDX-License-Identifier: GPL-2.0
/*
 * Objects for the output of --json.
 */
#include "ctriectl.h"

struct json_object *json_new(void)
{
	return allocated(json_object_new_object());
}

void json_add(struct json_object *object, const char *name, struct json_object *value)
{
	if (json_object_object_add(object, name, allocated(value)))
		allocated(NULL);
}

/* json-c escapes the C0 controls, but would pass DEL and C1 to a terminal. */
static bool suits_string(const unsigned char *bytes, size_t len)
{
	size_t at, length;

	for (at = 0; at < len; at += length) {
		length = utf8_length(bytes + at, len - at);
		if (!length || (bytes[at] >= ' ' && is_control(bytes + at)))
			return false;
	}
	return true;
}

/* Add @bytes as the string @name if they are text, else as hex digits in NAME_hex. */
void json_add_bytes(struct json_object *object, const char *name, const void *bytes, size_t len)
{
	char hex_name[32], *hex;

	if (suits_string(bytes, len)) {
		json_add(object, name, json_object_new_string_len(bytes, len));
		return;
	}
	hex = allocated(malloc(2 * len));
	to_hex(hex, bytes, len);
	snprintf(hex_name, sizeof(hex_name), "%s_hex", name);
	json_add(object, hex_name, json_object_new_string_len(hex, 2 * len));
	free(hex);
}

/* This frees @object. */
void json_print(struct json_object *object, const char *end)
{
	const char *text = json_object_to_json_string_ext(object, JSON_C_TO_STRING_NOSLASHESCAPE);

	fputs(allocated((void *)text), stdout);
	fputs(end, stdout);
	json_object_put(object);
}
