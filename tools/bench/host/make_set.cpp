// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: make_set hashed|ordered|ipv4|ipv6|{2d,3d}_{uniform,clustered} COUNT DIRECTORY [PREFIXES]
 *
 * Write a set of keys and queries, with answers that come from sorted arrays.  Random keys
 * are too unlikely to repeat to look for it, and one that did would fail the checks.
 */
#include <algorithm>
#include <arpa/inet.h>
#include <cmath>
#include <cstring>
#include <err.h>
#include <fstream>
#include <queue>
#include <random>
#include <string>
#include <vector>
#include "../ordered/record.h"

using records = std::vector<bench_record>;

/* Keys in the set for each scan, box or search of neighbours. */
static const size_t KEYS_PER_QUERY = 100;
static const size_t SCAN_LENGTH = 100;
static const size_t CLUSTERS = 100;

/* Coordinates lie about this far from 0 at most, so no squared distance overflows. */
static const __s64 EXTENT = 1 << 29;

static std::mt19937_64 rng;
static std::string directory;

static void save(const char *name, const records &all)
{
	std::ofstream file(directory + "/" + name, std::ios::binary);

	if (!file.write((const char *)all.data(), all.size() * sizeof(all[0])).flush())
		err(1, "%s/%s", directory.c_str(), name);
}

static records shuffled(records all)
{
	std::shuffle(all.begin(), all.end(), rng);
	return all;
}

static bench_record entry(const bench_key &key)
{
	return { key, {}, rng() | 1 };
}

static records make_numbers(size_t count)
{
	records keys;

	while (keys.size() < count)
		keys.push_back(entry({ rng() }));
	save("put", keys);
	save("get", shuffled(keys));
	return keys;
}

/* Each count goes up and comes down again, so the adds can be repeated. */
static void make_hashed(size_t count)
{
	records keys = make_numbers(count), adds;

	for (int amount : { 1, -1 })
		for (bench_record add : shuffled(keys)) {
			add.amount = amount;
			add.answer += amount > 0;
			adds.push_back(add);
		}
	save("add", adds);
}

static void make_ordered(size_t count)
{
	records keys = make_numbers(count), scans;

	std::sort(keys.begin(), keys.end(), [](auto &a, auto &b) {
		return be64toh(a.key.number) < be64toh(b.key.number);
	});
	while (scans.size() < count / KEYS_PER_QUERY) {
		auto first = keys.begin() + rng() % (count - SCAN_LENGTH + 1);
		bench_record scan = { first->key, first[SCAN_LENGTH - 1].key, 0 };

		for (size_t i = 0; i < SCAN_LENGTH; i++)
			scan.answer = bench_in_order(scan.answer, first[i].answer);
		scans.push_back(scan);
	}
	save("scan", scans);
}

static records read_prefixes(const char *path, int family)
{
	std::ifstream file(path);
	std::string address, rest;
	records all;

	while (std::getline(file, address, '/') && std::getline(file, rest)) {
		bench_key key;

		memset(&key, 0, sizeof(key));
		key.prefix.bits = std::stoi(rest);
		if (inet_pton(family, address.c_str(), key.prefix.address) == 1)
			all.push_back(entry(key));
	}
	return all;
}

/* No two prefixes overlap, so an address in one matches that, or nothing if it is left out. */
static void make_prefixes(size_t count, const char *path, int family)
{
	records all = shuffled(read_prefixes(path, family)), matches;
	unsigned int width = family == AF_INET ? 32 : 128;

	if (all.size() <= count)
		errx(1, "%s has only %zu such prefixes", path, all.size());
	save("put", records(all.begin(), all.begin() + count));

	while (matches.size() < count) {
		bool miss = rng() % 10 == 0;
		bench_record match = all[miss ? count + rng() % (all.size() - count) : rng() % count];
		auto &prefix = match.key.prefix;

		for (; prefix.bits < width; prefix.bits++)
			prefix.address[prefix.bits / 8] |= rng() & 0x80 >> prefix.bits % 8;
		if (miss)
			match.answer = 0;
		matches.push_back(match);
	}
	save("match", matches);
}

struct space {
	int dimensions;
	std::vector<std::pair<bench_key, double>> clusters;	/* centre and deviation */
	records points;						/* by their first coordinate */

	bench_key draw() const
	{
		auto *cluster = clusters.empty() ? nullptr : &clusters[rng() % clusters.size()];
		bench_key key;

		memset(&key, 0, sizeof(key));
		for (int d = 0; d < dimensions; d++)
			key.point[d] = !cluster ? (__s64)(rng() % (2 * EXTENT)) - EXTENT :
				       cluster->first.point[d] +
				       std::lround(std::normal_distribution<>(0, cluster->second)(rng));
		return key;
	}

	size_t rank(const bench_key &key) const
	{
		return std::partition_point(points.begin(), points.end(), [&](auto &point) {
			return point.key.point[0] < key.point[0];
		}) - points.begin();
	}

	/* The squared distances and values of the @count nearest, the farthest on top. */
	auto nearest(const bench_key &centre, size_t count) const
	{
		std::priority_queue<std::pair<__s64, __u64>> best;

		for (int step : { 1, -1 }) {
			for (size_t i = rank(centre) - (step < 0); i < points.size(); i += step) {
				__s64 gap = points[i].key.point[0] - centre.point[0], distance = 0;

				if (best.size() == count && gap * gap > best.top().first)
					break;
				for (int d = 0; d < dimensions; d++) {
					gap = points[i].key.point[d] - centre.point[d];
					distance += gap * gap;
				}
				if (best.size() < count || distance < best.top().first)
					best.emplace(distance, points[i].answer);
				if (best.size() > count)
					best.pop();
			}
		}
		return best;
	}

	bench_record box(const bench_key &centre, __s64 reach) const
	{
		bench_record box = { centre, centre, 0 };

		for (int d = 0; d < dimensions; d++) {
			box.key.point[d] -= reach;
			box.end.point[d] += reach;
		}
		for (size_t i = rank(box.key);
		     i < points.size() && points[i].key.point[0] <= box.end.point[0]; i++) {
			bool inside = true;

			for (int d = 1; d < dimensions; d++)
				inside &= std::abs(points[i].key.point[d] - centre.point[d]) <= reach;
			box.answer += inside * points[i].answer;
		}
		return box;
	}
};

static void make_points(size_t count, int dimensions, bool clustered)
{
	const space uniform = { dimensions, {}, {} };
	records boxes, searches;
	space all = uniform;

	while (clustered && all.clusters.size() < CLUSTERS)
		all.clusters.emplace_back(uniform.draw(), EXTENT >> (6 + rng() % 4));
	while (all.points.size() < count)
		all.points.push_back(entry(all.draw()));
	save("put", all.points);

	std::sort(all.points.begin(), all.points.end(), [](auto &a, auto &b) {
		return a.key.point[0] < b.key.point[0];
	});
	while (boxes.size() < count / KEYS_PER_QUERY) {
		bench_record search = { all.draw(), {}, 0 };
		auto best = all.nearest(search.key, BENCH_NEIGHBOURS + 1);
		__s64 next = best.top().first;

		/* A tie for the last place would leave two right answers. */
		best.pop();
		if (best.top().first == next)
			continue;
		boxes.push_back(all.box(search.key, 2 * std::sqrt(best.top().first)));
		for (; !best.empty(); best.pop())
			search.answer += best.top().second;
		searches.push_back(search);
	}
	save("box", boxes);
	save("nearest", shuffled(searches));
}

int main(int argc, char **argv)
{
	std::string name = argc > 3 ? argv[1] : "";
	size_t count = argc > 3 ? strtoul(argv[2], nullptr, 10) : 0;
	bool enough = count >= SCAN_LENGTH;

	directory = argc > 3 ? argv[3] : "";
	if (name == "hashed" && enough)
		make_hashed(count);
	else if (name == "ordered" && enough)
		make_ordered(count);
	else if ((name == "ipv4" || name == "ipv6") && argc > 4)
		make_prefixes(count, argv[4], name == "ipv4" ? AF_INET : AF_INET6);
	else if ((name.find("2d_") == 0 || name.find("3d_") == 0) && enough)
		make_points(count, name[0] - '0', name.substr(3) == "clustered");
	else
		errx(2, "usage: make_set NAME COUNT DIRECTORY [PREFIXES]");
	return 0;
}
