// The memory limit of a job, on made-up copies of /proc and /sys.
#include "runtime/cgroup.hpp"

#include <boost/test/unit_test.hpp>
#include <cmath>

#include "support/files.hpp"

namespace {

using Files = std::vector<std::pair<std::string, std::string>>;

double limit_with(const std::string& groups, const std::string& mounts, Files files) {
  const takens::test::Scratch root;
  files.insert(files.end(), {{"proc/self/cgroup", groups}, {"proc/self/mountinfo", mounts}});
  for (const auto& [name, text] : files) {
    std::filesystem::create_directories(std::filesystem::path(root.path(name)).parent_path());
    root.write(name, text + "\n");
  }
  return takens::cgroup_memory_limit(root.path());
}

const std::string version_2 = "30 23 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw";

}  // namespace

BOOST_AUTO_TEST_CASE(version_2_takes_the_lowest_limit_on_the_way_up) {
  const Files limits{{"sys/fs/cgroup/slurm/memory.max", "9000"},
                     {"sys/fs/cgroup/slurm/job_7/memory.max", "4000"},
                     {"sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max"},
                     {"sys/fs/cgroup/slurm/job_8/memory.max", "1000"}};
  BOOST_TEST(limit_with("0::/slurm/job_7/step_0", version_2, limits) == 4000);
  BOOST_TEST(limit_with("0::/slurm/job:9", version_2, limits) == 9000);
  BOOST_TEST(std::isinf(limit_with("0::/user.slice", version_2, limits)));
}

BOOST_AUTO_TEST_CASE(version_1_follows_the_memory_controller_alone) {
  const std::string mounts =
      "33 32 0:30 / /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu\n"
      "36 32 0:33 / /cg/mem rw - cgroup cgroup rw,cpuset,memory\n"
      "42 32 0:39 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw";
  BOOST_TEST(limit_with("5:cpu:/other\n4:cpuset,memory:/job/task\n0::/", mounts,
                        {{"cg/mem/memory.limit_in_bytes", "9223372036854771712"},
                         {"cg/mem/other/memory.limit_in_bytes", "1000"},
                         {"cg/mem/job/memory.limit_in_bytes", "3000"},
                         {"cg/mem/job/task/memory.limit_in_bytes", "5000"}}) == 3000);
}

BOOST_AUTO_TEST_CASE(a_container_sees_its_own_group_at_the_mount_point) {
  BOOST_TEST(limit_with("4:memory:/docker/abc/job",
                        "36 32 0:33 /docker/abc /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory",
                        {{"sys/fs/cgroup/memory/memory.limit_in_bytes", "6000"},
                         {"sys/fs/cgroup/memory/job/memory.limit_in_bytes", "2000"}}) == 2000);
  BOOST_TEST(limit_with("0::/../away", version_2,
                        {{"sys/fs/cgroup/memory.max", "7000"}, {"sys/fs/away/memory.max", "1"}}) ==
             7000);
  BOOST_TEST(std::isinf(limit_with("", "", {})));
}
