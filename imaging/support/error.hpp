#pragma once

#include <stdexcept>

namespace tmopt {

/// Bad input or a failed job. The message is one line: which file, what was found, what to do.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A request that is wrong whatever the files hold: an unknown name, or a value out of range.
class UsageError : public Error {
 public:
  using Error::Error;
};

/// The work was stopped on request. Not an Error, so that handlers of bad input let it pass.
class Interrupted : public std::exception {
 public:
  const char* what() const noexcept override { return "interrupted"; }
};

}  // namespace tmopt
