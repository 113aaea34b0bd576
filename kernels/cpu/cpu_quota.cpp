#include "kernels/cpu/cpu_quota.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>

namespace tailwire::kernels {
namespace {

/// A group without a quota says "max" or −1.
std::optional<int> quota_of(const std::string& group) {
  double quota = 0;
  double period = 0;
  if (!(std::ifstream(group + "/cpu.max") >> quota >> period)) {
    std::ifstream(group + "/cpu.cfs_quota_us") >> quota;
    std::ifstream(group + "/cpu.cfs_period_us") >> period;
  }
  if (!(quota > 0 && period > 0)) return std::nullopt;
  return static_cast<int>(std::ceil(quota / period));
}

}  // namespace

std::optional<int> cpu_quota(const std::string& membership, const std::string& mount) {
  std::optional<int> tightest;
  std::ifstream file(membership);
  for (std::string line; std::getline(file, line);) {  // ID:CONTROLLERS:PATH
    const std::size_t first = line.find(':');
    const std::size_t second = line.find(':', first + 1);
    if (second == std::string::npos) continue;
    const std::string controllers = line.substr(first + 1, second - first - 1);
    if (!controllers.empty() && ("," + controllers + ",").find(",cpu,") == std::string::npos) continue;
    const std::string root = controllers.empty() ? mount : mount + "/cpu";
    // Up to the root, which is all that a container sees of its own group.
    for (std::string path = line.substr(second + 1);; path.erase(path.rfind('/'))) {
      if (const std::optional<int> own = quota_of(root + path)) tightest = std::min(*own, tightest.value_or(*own));
      if (path.find('/') == std::string::npos) break;
    }
  }
  return tightest;
}

}  // namespace tailwire::kernels
