# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Usage, in a guest: sh load.sh MODULE CTRIECTL
#
# Load the file "lines" into a new map. Print the nanoseconds that it took, and then the map.
set -e

# The guest's "date" has only seconds.
read_clock() {
	{ read -r _ && read -r _ && read -r _ _ now _; } </proc/timer_list
}

insmod "$1"
"$2" create bench
read_clock
began=$now
"$2" load bench lines
read_clock
echo $((now - began))
"$2" dump bench
rmmod ctrie
