# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2154,SC2059
#
# Slots, and restoring maps that are in use.

test_a_map_that_is_open_is_refilled_or_nothing_is_restored() {
	ctriectl put m k saved
	ctriectl create --type prefix p
	ctriectl save >saved
	ctriectl put m k later
	ctriectl bind m 1
	ctriectl destroy p
	ctriectl create p
	ctriectl bind p 2
	fails '"p" is in use as a map, so it cannot become the saved map,prefix' restore saved
	holds m 'k\tlater'
	ctriectl unbind 2
	prints "" restore saved
	holds m 'k\tsaved'
	prints "m${tab}map,pinned,slot=1${tab}1${newline}p${tab}map,prefix${tab}0" list --long
}

# In over.save, racing writes have taken "m" past its limit.
test_a_map_in_use_is_restored_past_its_limit() {
	prints "" restore guest/over.save
	for change in "put m a later" "clear m"; do
		# shellcheck disable=SC2086
		ctriectl $change
		ctriectl destroy other
		prints "" restore guest/over.save
		prints "m${tab}map,max-keys=2,pinned,slot=1${tab}3${newline}other${tab}map${tab}1" \
			list --long
		holds m 'a\t1\nb\t2\nc\t3'
		fails "more keys than" put m d 4
	done
}

test_a_name_is_not_removed_if_it_could_not_be_given_again() {
	ctriectl snapshot m s
	ctriectl save >saved
	parameter max_names 1
	fails "max_names (nothing was restored)" restore saved
	prints "m${newline}s" list
}

test_slots_are_bound_listed_and_saved() {
	ctriectl snapshot m s
	prints "" bind m 0
	prints "" bind m 1023
	prints "" bind m 5
	prints "" bind s 5
	fails "or a slot" destroy m
	fails "from 0 to 1023" bind m 1024
	fails "no such map" bind absent 1
	fails "slot 9 is empty" unbind 9
	exits 0 list --json
	contains "$out" '"size":0,"slots":[0,1023]}'
	ctriectl save >saved
	prints "" restore saved
	reboot_module
	ctriectl restore saved
	prints "m${tab}map,pinned,slot=0,slot=1023${tab}0${newline}s${tab}snapshot,pinned,slot=5${tab}0" \
		list --long
	prints "" unbind 5
	prints "" destroy s
}

test_a_saved_file_of_version_1_restores() {
	ctriectl destroy m
	prints "" restore 1.save
	equal "$(everything)" "$(printf 'blocked\tmap,prefix,pinned,slot=7\t3
monday\tsnapshot,prefix\t3\nplaces\tmap,points,dimensions=2\t1\nports\tmap\t1\nservices\tmap\t1
words\tmap,ordered\t0
192.0.2.0/24\tspam\n2001:db8::/32\t\n203.0.113.9/32\tscan
192.0.2.0/24\tspam\n198.51.100.0/25\tscan\n2001:db8::/32\t
12,-7\thome\nssh\\x00\t22\\n\nssh\\x00\t22\\n')"
	ctriectl save | cmp - 1.save
	ctriectl put ports http 80
	prints 80 get services http
}
