// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: rtree SET DIRECTORY STRUCTURE.WORKLOAD...
 *
 * Boost's R-tree, on a set of make_set.  Run each workload once, check its answers, and
 * print the nanoseconds for each operation, or the bytes for each point.
 */
#define BOOST_ALLOW_DEPRECATED_HEADERS
#include <boost/geometry/algorithms/comparable_distance.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/strategies.hpp>
#include <boost/iterator/function_output_iterator.hpp>
#include <chrono>
#include <cstring>
#include <err.h>
#include <fstream>
#include <malloc.h>
#include "../ordered/record.h"

namespace geometry = boost::geometry;
namespace bgi = geometry::index;

/* As large as the kernel's, and in the same order. */
struct alignas(64) object {
	__u64 value;
	bench_key key;
};

static std::string directory;
static std::vector<object> objects;

static std::vector<bench_record> read_records(const std::string &name)
{
	std::ifstream file(directory + "/" + name, std::ios::binary);
	std::vector<bench_record> all;

	for (bench_record record; file.read((char *)&record, sizeof(record));)
		all.push_back(record);
	if (all.empty())
		errx(1, "%s/%s has no records", directory.c_str(), name.c_str());
	return all;
}

template <typename Work> static double time_each(size_t count, Work work)
{
	auto began = std::chrono::steady_clock::now();

	for (size_t i = 0; i < count; i++)
		work(i);
	return std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now() - began)
		.count() / count;
}

template <int dimensions, typename Algorithm> class subject {
	using point = geometry::model::point<__s64, dimensions, geometry::cs::cartesian>;
	using value = std::pair<point, const object *>;

	bgi::rtree<value, Algorithm> tree;
	size_t bytes = 0;

	static point point_of(const bench_key &key)
	{
		if constexpr (dimensions == 2)
			return { key.point[0], key.point[1] };
		else
			return { key.point[0], key.point[1], key.point[2] };
	}

	template <typename Predicate> __u64 sum(const Predicate &predicate) const
	{
		__u64 answer = 0;

		tree.query(predicate, boost::make_function_output_iterator([&](const value &found) {
			answer += found.second->value;
		}));
		return answer;
	}

	double put()
	{
		tree.clear();

		size_t before = mallinfo2().uordblks;
		double took = time_each(objects.size(), [&](size_t i) {
			tree.insert({ point_of(objects[i].key), &objects[i] });
		});
		__u64 missing = sum(bgi::intersects(tree.bounds()));

		bytes = mallinfo2().uordblks - before;
		for (const object &each : objects)
			missing -= each.value;
		if (missing || tree.size() != objects.size())
			errx(1, "the R-tree does not hold what was put");
		return took;
	}

	template <typename Ask> double queries(const std::string &name, Ask ask)
	{
		std::vector<bench_record> all = read_records(name);
		__u64 wrong = 0;

		if (tree.empty())
			put();
		double took = time_each(all.size(), [&](size_t i) {
			wrong |= sum(ask(all[i])) ^ all[i].answer;
		});
		if (wrong)
			errx(1, "the R-tree gave a wrong answer to %s", name.c_str());
		return took;
	}

public:
	double run(const std::string &workload)
	{
		if (workload == "box")
			return queries(workload, [](const bench_record &query) {
				return bgi::intersects(geometry::model::box<point>(
					point_of(query.key), point_of(query.end)));
			});
		if (workload == "nearest")
			return queries(workload, [](const bench_record &query) {
				return bgi::nearest(point_of(query.key), BENCH_NEIGHBOURS);
			});
		if (workload == "put")
			return put();
		if (tree.empty())
			put();
		return 1.0 * bytes / objects.size();
	}
};

template <int dimensions> static void run_all(char **turns)
{
	subject<dimensions, bgi::quadratic<16>> quadratic;
	subject<dimensions, bgi::rstar<16>> rstar;

	for (; *turns; turns++) {
		std::string turn = *turns, workload = turn.substr(turn.find('.') + 1);

		printf("%.3f\n", turn.find("rtree_rstar.") == 0 ? rstar.run(workload) :
								  quadratic.run(workload));
	}
}

/* As in a guest, no timed work is the first to touch a page. */
static void touch_memory(size_t size)
{
	mallopt(M_MMAP_MAX, 0);
	mallopt(M_TRIM_THRESHOLD, -1);

	std::vector<char> memory(size);

	explicit_bzero(memory.data(), size);
}

int main(int argc, char **argv)
{
	if (argc < 4)
		errx(2, "usage: rtree SET DIRECTORY STRUCTURE.WORKLOAD...");
	directory = argv[2];
	for (const bench_record &record : read_records("put"))
		objects.push_back({ record.answer, record.key });
	touch_memory(256 * objects.size());
	(argv[1][0] == '2' ? run_all<2> : run_all<3>)(argv + 3);
	return 0;
}
