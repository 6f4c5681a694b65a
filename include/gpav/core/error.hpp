#pragma once

#include <cmath>
#include <locale>
#include <sstream>
#include <stdexcept>
#include <string>

namespace gpav {

/// Base of everything the library throws.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// An option, a boundary name or user data is at fault.
class InputError : public Error {
 public:
  using Error::Error;
};

/// A mesh cannot be read or used.
class MeshError : public InputError {
 public:
  using InputError::InputError;
};

/// A linear solve failed, or the solution stopped being finite.
class SolverError : public Error {
 public:
  using Error::Error;
};

/// A file cannot be read or written.
class FileError : public Error {
 public:
  using Error::Error;
};

namespace detail {

template <class T>
concept Printable = requires(std::ostream& out, const T& value) { out << value; };

/// Joins the parts of a message, whatever the host's locale.
template <Printable... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream out;
  out.imbue(std::locale::classic());
  (out << ... << parts);
  return out.str();
}

inline void require_positive(const char* name, double value) {
  if (!(value > 0) || !std::isfinite(value)) {
    throw InputError(text(name, " must be positive and finite, but is ", value));
  }
}

inline void require_non_negative(const char* name, double value) {
  if (!(value >= 0) || !std::isfinite(value)) {
    throw InputError(text(name, " must be finite and not negative, but is ", value));
  }
}

}  // namespace detail
}  // namespace gpav
