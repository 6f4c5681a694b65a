#pragma once

#include <concepts>
#include <string>

#include "gpav/core/error.hpp"
#include "support/catch.hpp"

namespace gpav::test {

/// The message of the `Expected` that `action` throws, or "no error".
template <std::derived_from<Error> Expected = MeshError, std::invocable Action>
std::string refusal(const Action& action) {
  try {
    action();
  } catch (const Expected& error) {
    return error.what();
  }
  return "no error";
}

/// Matches a message that contains `part`.
inline auto mentions(const std::string& part) {
  const auto contains = [part](const std::string& message) { return message.find(part) != std::string::npos; };
  return Catch::Matchers::Predicate<std::string>(contains, "contains " + part);
}

}  // namespace gpav::test
