# SPDX-License-Identifier: GPL-2.0
#
# Turn KUnit's nested results into TAP with one line for each case. What a case
# logged is shown if it failed.

/^    # Subtest: / {
	suite = $3
	next
}

/^    (not )?ok [0-9]+ / {
	bad = $1 == "not" || (kernel == "debug" && /# SKIP/)
	sub(/^    (not )?ok [0-9]+ /, "")
	printf "%s %d - %s.%s\n%s", bad ? "not ok" : "ok", ++count, suite, $0, bad ? logged : ""
	failures += bad
	logged = ""
	next
}

/^ / {
	logged = logged "# " $0 "\n"
}

END {
	print "1.." count + 0
	exit failures || !count
}
