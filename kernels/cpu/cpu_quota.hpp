// A container's share of the processors, which oneTBB 2021 does not know of. More threads than that are throttled.
#pragma once

#include <optional>
#include <string>

namespace tailwire::kernels {

/// The tightest quota on the process's control groups, of version 1 or 2, in cores rounded up. `membership` is the file
/// that names those groups, and `mount` the folder that holds them.
std::optional<int> cpu_quota(const std::string& membership, const std::string& mount);

}  // namespace tailwire::kernels
