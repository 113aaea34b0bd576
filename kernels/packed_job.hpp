// A job's tables in one block of memory, to cross to a device or to another machine.
#pragma once

#include <cstring>
#include <type_traits>
#include <vector>

#include "kernels/job.hpp"

namespace tailwire::kernels {

static_assert(std::is_trivially_copyable_v<Job>);

template <class T>
std::size_t packed_words(const Table<T>& table) {
  return (sizeof(T) * static_cast<std::size_t>(table.size) + sizeof(std::uint64_t) - 1) / sizeof(std::uint64_t);
}

inline std::vector<std::uint64_t> pack_tables(Job job) {
  std::vector<std::uint64_t> block;
  for_each_table(job, [&]<class T>(const Table<T>& table) {
    if (table.size == 0) return;
    const std::size_t start = block.size();
    block.resize(start + packed_words(table));
    std::memcpy(&block[start], table.data, sizeof(T) * static_cast<std::size_t>(table.size));
  });
  return block;
}

/// The job with its tables in `block`, a copy of what pack_tables gave.
inline Job with_tables_at(Job job, const std::uint64_t* block) {
  for_each_table(job, [&]<class T>(Table<T>& table) {
    table.data = reinterpret_cast<const T*>(block);
    block += packed_words(table);
  });
  return job;
}

}  // namespace tailwire::kernels
