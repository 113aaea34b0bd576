// What a measured network does between the rows of its file.
#pragma once

#include "host/harness/touchstone.hpp"

namespace tailwire {

struct Filled {
  Touchstone network;        // with so many rows that straight lines join them
  double largest_error = 0;  // of an entry, as rows that were left out tell it
  double largest_turn = 0;   // of a delay's phase between two rows, in rad
};

/// Between `from` and `to`, each entry follows a local rational function with a delay: the one that best predicts the
/// two nearest rows when they are left out. With `bent`, it is put off by its estimated error.
Filled fill_between_rows(const Touchstone& measured, double from, double to, bool bent);

}  // namespace tailwire
