// Union–find over the numbers from 0 up.
#pragma once

#include <numeric>
#include <vector>

namespace tailwire {

class DisjointSets {
 public:
  explicit DisjointSets(std::size_t size) : parents_(size) { std::iota(parents_.begin(), parents_.end(), 0); }

  int root(int member) {
    while (parents_[member] != member) member = parents_[member] = parents_[parents_[member]];
    return member;
  }

  /// Returns false if the two were already joined.
  bool join(int a, int b) {
    const int first = root(a);
    const int second = root(b);
    parents_[first] = second;
    return first != second;
  }

 private:
  std::vector<int> parents_;
};

}  // namespace tailwire
