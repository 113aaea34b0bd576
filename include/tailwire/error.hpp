// What the library throws. A method that does not converge throws nothing: see Result::status.
#pragma once

#include <stdexcept>

namespace tailwire {

class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A study, a data file or an option is wrong. The message names the place and the remedy.
class InputError : public Error {
 public:
  using Error::Error;
};

/// The back end is unavailable, or has failed.
class BackendError : public Error {
 public:
  using Error::Error;
};

/// Execution::monitor stopped a job that has no partial answer to give.
class Interrupted : public Error {
 public:
  Interrupted() : Error("interrupted") {}
};

}  // namespace tailwire
